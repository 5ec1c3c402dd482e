// Builds elements. Strings only ever become text, so no name can carry markup.

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag @param {string} classes @param {(Node | string)[]} children
 */
export function el(tag, classes = "", ...children) {
  const element = document.createElement(tag);
  if (classes) element.className = classes;
  element.append(...children);
  return element;
}

/** @param {string} tag @param {Record<string, string | number>} attributes @param {(Node | string)[]} children */
export function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/** @param {string} id */
export function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`index.html has no #${id}`);
  return element;
}

/** Leaves the same text alone, which spares a layout and keeps a selection. @param {Node} node @param {string} text */
export function write(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** @param {Element} element @param {string} name @param {string | number | boolean} value */
export function mark(element, name, value) {
  if (element.getAttribute(name) !== String(value)) element.setAttribute(name, String(value));
}

/** The controller puts commands between backticks.
 * @param {HTMLElement} parent @param {string[]} lines */
export function writeLines(parent, lines) {
  if (parent.textContent === lines.join("").replaceAll("`", "")) return;
  const parts = (/** @type {string} */ line) =>
    line.split("`").map((part, at) => (at % 2 ? el("code", "", part) : part));
  parent.replaceChildren(...lines.map((line) => el("p", "", ...parts(line))));
}
