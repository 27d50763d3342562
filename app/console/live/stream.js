// Reads server-sent events. The browser's own EventSource can send no key, and hides the keep-alive comments by
// which a quiet fleet is told from a dead connection.

import { ApiError, request } from "../api.js";

/** Yields each batch of [kind, data] pairs that arrives, which is empty for a keep-alive. It ends only by throwing. */
export async function* eventBatches(path, signal) {
  const connection = new AbortController();
  try {
    const options = { signal: AbortSignal.any([signal, connection.signal]), cache: "no-store" };
    const response = await request("GET", path, undefined, options);
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    let unfinished = "";
    for (;;) {
      const { value, done } = await reader.read();
      if (done) throw new ApiError(0, "stream_ended", "The service has ended the stream.");
      const blocks = (unfinished + value).split("\n\n");
      unfinished = blocks.pop();
      yield blocks.map(parsed).filter(Boolean);
    }
  } finally {
    connection.abort();
  }
}

function parsed(block) {
  const lines = block.split("\n");
  const valueOf = (name) => lines.find((line) => line.startsWith(name))?.slice(name.length);
  const [kind, data] = [valueOf("event: "), valueOf("data: ")];
  return kind && data && [kind, JSON.parse(data)];
}
