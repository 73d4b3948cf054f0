import type { DebugProtocol as Dap } from '@vscode/debugprotocol';

type Pair<Request extends Dap.Request, Response extends Dap.Response> = [Request['arguments'], Response['body']];
type MiResult = Record<string, unknown>;

/** Each request that Clobberscope may send, with its arguments and its answer. */
export interface Requests {
  initialize: Pair<Dap.InitializeRequest, Dap.InitializeResponse>;
  launch: [Record<string, unknown>, unknown];
  configurationDone: [object, unknown];
  disconnect: Pair<Dap.DisconnectRequest, Dap.DisconnectResponse>;
  setFunctionBreakpoints: Pair<Dap.SetFunctionBreakpointsRequest, Dap.SetFunctionBreakpointsResponse>;
  continue: Pair<Dap.ContinueRequest, Dap.ContinueResponse>;
  pause: Pair<Dap.PauseRequest, Dap.PauseResponse>;
  threads: [object, Dap.ThreadsResponse['body']];
  stackTrace: Pair<Dap.StackTraceRequest, Dap.StackTraceResponse>;
  scopes: Pair<Dap.ScopesRequest, Dap.ScopesResponse>;
  variables: Pair<Dap.VariablesRequest, Dap.VariablesResponse>;
  evaluate: Pair<Dap.EvaluateRequest, Dap.EvaluateResponse>;
  readMemory: Pair<Dap.ReadMemoryRequest, Dap.ReadMemoryResponse>;
  'cdt-gdb-tests/executeCommand': [{ command: string }, { result?: MiResult }];
  'execute-command': [{ command: string }, unknown];
}

/** Sends DAP requests. It is the only part of the engine that differs between the editor and the command line. */
export interface Transport {
  request<Command extends keyof Requests>(command: Command, args: Requests[Command][0]): Promise<Requests[Command][1]>;
}

/** The adapter died, hung, or sent a malformed reply. */
export class AdapterError extends Error {}

/** The probe inside the debugger failed at a request. */
export class ProbeError extends Error {}

/** The program moved on while its state was being read. */
export class StaleError extends Error {
  constructor() {
    super('The program is no longer paused at this stop.');
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export async function withDeadline<Result>(work: Promise<Result>, milliseconds: number, what: string): Promise<Result> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    const error = (): Error => new AdapterError(`The debugger did not answer ${what} within ${milliseconds / 1000} s.`);
    timer = setTimeout(() => reject(error()), milliseconds);
  });
  try {
    return await Promise.race([work, late]);
  } finally {
    clearTimeout(timer);
  }
}
