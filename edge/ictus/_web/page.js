// Building elements, and talking to the server. Text only ever becomes text nodes.

const byId = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else element.setAttribute(name, value);
  }
  element.append(...children);
  return element;
}

const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);

// The parser knows SVG's namespace, so the page need hold no address at all.
const SVG_SPACE = new DOMParser().parseFromString("<svg></svg>", "text/html").querySelector("svg").namespaceURI;
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS(SVG_SPACE, tag), attributes, children);

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const pause = (seconds) => new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
const bytesOf = (base64) => Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));

// The server answered, and said no.
class Refusal extends Error {}

function addressOf(path, query = {}) {
  return `${path}?${new URLSearchParams({ ...query, token: new URLSearchParams(location.search).get("token") })}`;
}

async function request(address, options, patience) {
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), 1000 * patience);
  try {
    const answer = await fetch(address, { ...options, signal: abort.signal });
    if (!answer.ok) throw new Refusal(await answer.text());
    return await answer.json();
  } finally {
    clearTimeout(timer);
  }
}

const ask = (path, query, patience = 30) => request(addressOf(path, query), {}, patience);

function tell(path, values = {}, patience = 30) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(values) };
  return request(addressOf(path), options, patience);
}
