"use strict";
// The keys and buttons that answer, which the offline page and the live one share.

// A pair that has not been seen must not be answered: not by a second click, nor by Space on a button that was clicked.
function onPress(pressed, action) {
  pressed.addEventListener("click", (event) => {
    if (event.detail) pressed.blur();
    if (event.detail <= 1) action();
  });
  return pressed;
}

function button(text, action) {
  return onPress(element("button", [text]), action);
}

// `actions` is by the id of a button, and `more` has further keys.
function listenFor(actions, more = {}) {
  const keys = { y: "yes", n: "no", u: "unsure", z: "undo", backspace: "undo", ...more };
  for (const [id, action] of Object.entries(actions)) onPress(byId(id), action);
  document.addEventListener("keydown", (event) => {
    const id = keys[event.key.toLowerCase()];
    if (!id || event.ctrlKey || event.metaKey || event.altKey || event.repeat || event.target.matches("input")) return;
    event.preventDefault();
    actions[id]();
  });
}
