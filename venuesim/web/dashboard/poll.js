// Polling. A job never overlaps itself, and none runs while the tab is hidden.

import { ApiError } from "./api.js";
import { say } from "./answer.js";
import { on, state } from "./state.js";

const PATIENCE = 4; // a job rests at least this many times as long as it took, so a busy exchange is asked less
const LONGEST_REST_MS = 5000;
const jobs = [];

/** Repeats a job, and returns a function that runs it now. */
export function every(ms, job, { offline = false } = {}) {
  let timer, running, again;

  async function run() {
    clearTimeout(timer);
    again = running;
    if (running || document.hidden || state.locked || !(state.online || offline)) return;
    running = true;
    const began = performance.now();
    try {
      await job();
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      // The others are shown elsewhere, or mean that a reset took the thing away.
      if (![0, 401, 404].includes(error.status)) say(error.message, true);
    } finally {
      running = false;
      const rest = Math.min(PATIENCE * (performance.now() - began), LONGEST_REST_MS);
      timer = setTimeout(run, again ? 0 : Math.max(ms, rest));
    }
  }

  jobs.push(run);
  return run;
}

export function refresh() {
  for (const run of jobs) run();
}

document.addEventListener("visibilitychange", refresh);
for (const name of ["online", "locked", "acted", "reset"]) on(name, refresh);
