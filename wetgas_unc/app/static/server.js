// Questions to the server. Every address starts with the token, as this file's own does.

const ROOT = new URL("..", import.meta.url);

export class Refusal extends Error {
  constructor(problems) {
    super(problems.join("\n"));
    this.problems = problems;
  }
}

export function address(path, query = {}) {
  const url = new URL(path, ROOT);
  url.search = new URLSearchParams(query);
  return url.href;
}

async function reply(url, options) {
  const response = await fetch(url, options).catch(() => {
    throw new Refusal(["wetgas-unc has stopped. Copy any unsaved text from the Text tab, and start it again."]);
  });
  if (!response.ok) throw new Refusal([await response.text()]);
  if (response.headers.get("Content-Type") !== "application/json") return response.blob();
  const content = await response.json();
  if (content.refused) throw new Refusal(content.refused);
  return content;
}

export const get = (path, query) => reply(address(path, query));

export const post = (path, body = {}, query = {}) =>
  reply(address(path, query), { method: "POST", body: body instanceof Blob ? body : JSON.stringify(body) });
