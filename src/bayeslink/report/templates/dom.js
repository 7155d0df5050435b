"use strict";
// Users' text reaches a page only as text nodes, never as markup.
const byId = (id) => document.getElementById(id);

function element(tag, children, className = "") {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}
