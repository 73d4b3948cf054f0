import type { TypeLayout } from '../layout/types';
import type { CallExpr } from '../source/expressions';
import type { SourceFile, SourceFunction } from '../source/source-file';
import type { EvaluatorApi } from './evaluator-api';

export type CallSite = Pick<CallExpr, 'callee' | 'style' | 'receiver'> & { count: number };

export function callSiteOf(call: CallExpr): CallSite {
  return { ...call, count: call.args.length };
}

/** What the debug info and the sources say of a called name. */
export interface Definitions {
  /** `undeclared` is a name that the debugger does not know; `standard` is a member of a `std::` class. */
  home: 'user' | 'library' | 'standard' | 'undeclared';
  /** The names of the receiver's type, for a method. */
  receiver: string;
  /** Every definition that the name may stand for. */
  bodies: SourceFunction[];
  isPrototyped(): boolean;
  parameter: (index: number) => TypeLayout | undefined;
}

/** Undefined for a function pointer, and while the debugger has not been asked. */
export function definitionsOf(
  evaluator: EvaluatorApi,
  file: SourceFile | undefined,
  { callee: name, style, receiver: object, count }: CallSite,
): Definitions | undefined {
  const { stopView, frame } = evaluator;
  const { reader, sources } = stopView;
  if (style === 'indirect' || !file || (style === 'function' && evaluator.local(name))) return undefined;
  const receiverType = object && (evaluator.pointer(object)?.pointee ?? evaluator.lvalue(object)?.type);
  // The standard streams have no debug info.
  const standard = /^(std::)?cin$/.test(object?.text ?? '') ? ['std::istream'] : [];
  const receiver = [receiverType?.name, ...(receiverType?.aliases ?? []), ...standard].join();
  if (style === 'method' && /(^|,)(const )?std::|\bbasic_\w*stream</.test(receiver))
    return { home: 'standard', receiver, bodies: [], isPrototyped: () => false, parameter: () => undefined };
  const info = style === 'function' ? reader.named('function', frame, name) : null;
  if (info === undefined) return undefined;
  const home = info?.file === undefined ? undefined : sources.get(info.file);
  const headers = (): SourceFile[] =>
    file.includes.flatMap((path) => sources.get(path, file.cplusplus ? 'c++' : frame.language) ?? []);
  // The debugger cannot choose among overloads, and knows a method by another name.
  const bySource = file.cplusplus || style === 'method';
  const files = [...new Set([file, ...(home ? [home] : []), ...(bySource ? headers() : [])])];
  const fits = (parameters: unknown[]): boolean => !file.cplusplus || parameters.length >= count;
  const bodies = files.flatMap((it) => it.functionsNamed(name)).filter((fn) => fits(fn.signature.parameters));
  const prototypes = (): SourceFile['signatures'] =>
    [...files, ...(bySource ? [] : headers())]
      .flatMap((it) => it.signaturesNamed(name))
      .filter((it) => fits(it.parameters));
  const parameter = (index: number): TypeLayout | undefined => {
    const spelled = new Set(!bySource && info?.parameters ? [] : prototypes().map((it) => it.parameters[index]?.type));
    const [only] = spelled;
    if (bodies.some((fn) => fn.templateParameters.length > 0)) return undefined;
    const sameFunction = spelled.size === 1 && info?.parameters?.length === count && bodies.length > 0;
    if (sameFunction || (spelled.size === 0 && !file.cplusplus)) return reader.type(info?.parameters?.[index]);
    return spelled.size === 1 && only !== undefined ? evaluator.type(only) : undefined;
  };
  return {
    home: info === null ? 'undeclared' : info.file !== undefined && home !== null ? 'user' : 'library',
    receiver,
    bodies,
    isPrototyped: () => prototypes().length > 0,
    parameter,
  };
}
