// Describe a page as plain objects, and bring the document into line with it.
//
// Text only ever becomes text nodes. An element stays for as long as its name and `key` do, so
// focus, typing and a screen reader's place survive each redraw.

const SVG = "http://www.w3.org/2000/svg";
const SVG_NAMES = ["svg", "path", "circle"];

/** @param {string} name @param {Record<string, unknown>} props @param {...Part} children @returns {Tag} */
export const h = (name, props, ...children) => ({ name, props, children });

/** @type {WeakMap<Node, Tag>} */
const drawn = new WeakMap();

/** @param {Part} part @returns {Exclude<Part, Part[]>[]} */
const flat = (part) => (Array.isArray(part) ? part.flatMap(flat) : [part]);

/** A part that is left out keeps its place, so that those after it keep theirs. @param {Element} parent @param {Part} content */
export function render(parent, content) {
  const parts = flat(content);
  parts.forEach((part, index) => {
    const old = parent.childNodes[index];
    const node = nodeFor(part || "", old);
    if (node === old) return;
    if (old) parent.replaceChild(node, old);
    else parent.append(node);
  });
  while (parent.childNodes.length > parts.length) parent.lastChild?.remove();
}

/** @param {Tag | Element | string} part @param {Node | undefined} old */
function nodeFor(part, old) {
  if (part instanceof Element) return part;
  if (typeof part === "string") {
    if (!(old instanceof Text)) return new Text(part);
    if (old.data !== part) old.data = part;
    return old;
  }
  const before = old && drawn.get(old);
  const isKept = before?.name === part.name && before.props.key === part.props.key;
  const element = isKept && old instanceof Element ? old : create(part.name);
  const previous = isKept ? before.props : {};
  for (const name of Object.keys({ ...previous, ...part.props })) {
    const value = part.props[name];
    if (name.startsWith("on") || name === "value" || name === "checked") {
      if (Reflect.get(element, name) !== value) Reflect.set(element, name, value);
    } else if (value === previous[name] || name === "key") {
      // As it was.
    } else if (value === undefined || value === false) {
      element.removeAttribute(name);
    } else {
      element.setAttribute(name, value === true ? "" : String(value));
    }
  }
  drawn.set(element, part);
  render(element, part.children);
  return element;
}

/** @param {string} name */
const create = (name) =>
  SVG_NAMES.includes(name) ? document.createElementNS(SVG, name) : document.createElement(name);
