// The prompt for http.token.

import { token } from "./api.js";
import { $, put } from "./dom.js";
import { onSubmit } from "./fields.js";
import { on, set, state } from "./state.js";

const dialog = $("#token");
const input = $("input", dialog);

on("locked", (locked) => {
  if (!locked) return dialog.close();
  set("online", false);
  put($("[role=alert]", dialog), token() ? "The exchange refused that token." : "");
  dialog.showModal();
});

// Escape would leave a page that can do nothing.
dialog.addEventListener("close", () => state.locked && !dialog.open && dialog.showModal());

onSubmit($("form", dialog), () => {
  sessionStorage.setItem("token", input.value.trim());
  input.value = "";
  set("locked", false);
});
