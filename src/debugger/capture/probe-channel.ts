import { toJson } from '../../snapshot/schema';
import { envelope } from '../protocol/records';
import { parseReply, type Call } from '../protocol/requests';
import type { Logged } from '../protocol/wire-log';
import { AdapterError, ProbeError } from '../session/transport';
import type { Learn } from './backend';

/** Hands a request to the probe, and returns text that holds its reply. */
export type Ask = (hexRequest: string) => Promise<string>;

/** The way to one probe that is loaded. */
export interface ProbeConnection {
  ask: Ask;
  logged: Logged;
}

/** Requests travel as hex and replies as base64, so that no adapter's quoting can damage them. */
export function callerOf({ ask, logged }: ProbeConnection, learn: Learn = () => undefined): Call {
  return (op, request) =>
    logged(op, request, async (onReply) => {
      const text = await ask(Buffer.from(toJson({ op, ...request })).toString('hex'));
      const payload = /CLOBBERSCOPE:([A-Za-z0-9+/=]*):END/.exec(text)?.[1];
      if (payload === undefined)
        throw new AdapterError(`The debugger's Python did not answer: ${text.slice(0, 200).trim()}`, { cause: text });
      let failure: string;
      try {
        const json: unknown = JSON.parse(Buffer.from(payload, 'base64').toString());
        onReply?.(json);
        const { result, error, types } = envelope.parse(json);
        learn({ type: Object.entries(types) });
        if (error === undefined) return parseReply(op, result);
        failure = error;
      } catch (error) {
        throw new AdapterError(`The debugger's answer to "${op}" was damaged.`, { cause: error });
      }
      throw new ProbeError(failure);
    });
}
