import type { Readable, Writable } from 'node:stream';
import type { DebugProtocol as Dap } from '@vscode/debugprotocol';

export function writeMessage(stream: Writable, message: Dap.ProtocolMessage): void {
  const body = JSON.stringify(message);
  stream.write(`Content-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`);
}

/** Splits a byte stream into DAP messages. Anything that is not one goes to `onGarbage`. */
export function readMessages(
  stream: Readable,
  onMessage: (message: Dap.ProtocolMessage) => void,
  onGarbage: (text: string) => void,
): void {
  let buffer: Buffer = Buffer.alloc(0);
  stream.on('data', (chunk: Buffer) => {
    buffer = Buffer.concat([buffer, chunk]);
    for (let headerEnd = buffer.indexOf('\r\n\r\n'); headerEnd >= 0; headerEnd = buffer.indexOf('\r\n\r\n')) {
      const header = buffer.toString('latin1', 0, headerEnd);
      const length = Number(/Content-Length: *(\d+)/i.exec(header)?.[1] ?? 0);
      const end = headerEnd + 4 + length;
      if (buffer.length < end) return;
      const body = buffer.toString('utf8', headerEnd + 4, end);
      buffer = buffer.subarray(end);
      const message = parse(body);
      if (message) onMessage(message);
      else onGarbage(body || header);
    }
  });
}

function parse(body: string): Dap.ProtocolMessage | undefined {
  try {
    const message: unknown = JSON.parse(body);
    return typeof message === 'object' && message !== null ? (message as Dap.ProtocolMessage) : undefined;
  } catch {
    return undefined;
  }
}
