// Talking to the server. Every answer ends in a line with either a result or an error.

export class Refusal extends Error {
  constructor({ problem, field = "", forcible = false }) {
    super(field ? `${field}: ${problem}` : problem);
    Object.assign(this, { problem, field, forcible });
  }
}

/** The route's result. Throws a Refusal, or the signal's reason once that is aborted. */
export async function ask(route, message = {}, { signal, onProgress } = {}) {
  let last;
  try {
    const headers = { "Content-Type": "application/json" };
    const body = JSON.stringify(message);
    const response = await fetch(`api/${route}`, { method: "POST", headers, body, signal });
    last = onProgress ? await lastLine(response, onProgress) : await response.json();
  } catch {
    signal?.throwIfAborted();
  }
  if (last?.result) return last.result;
  const problem = "No answer from the server. Look at the terminal that runs layoutgen serve.";
  throw new Refusal(last?.error ?? { problem });
}

async function lastLine(response, onProgress) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (rest + chunk.value).split("\n");
    rest = lines.pop();
    for (const line of lines.map((text) => JSON.parse(text))) {
      if (!("progress" in line)) return line;
      onProgress(line.progress, line.draft);
    }
  }
  return JSON.parse(rest);
}

/** Chosen or dropped files, as the server takes them. */
export async function fileMessages(files, mostBytes) {
  if (files.reduce((bytes, file) => bytes + file.size, 0) > mostBytes) {
    const names = files.map((file) => file.name).join(" + ");
    throw new Refusal({ problem: `${names} is over the limit of ${mostBytes / 1e6} MB.` });
  }
  return Promise.all(files.map(fileMessage));
}

async function fileMessage(file) {
  const address = await new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result);
    reader.onerror = () => reject(new Refusal({ problem: `${file.name} cannot be read.` }));
    reader.readAsDataURL(file);
  });
  return { name: file.name, content: address.split(";base64,")[1] ?? "" };
}
