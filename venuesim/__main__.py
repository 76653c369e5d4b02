from venuesim.cli.main import main

main()
