import type { TypeLayout } from '../layout/types';
import type { CallExpr } from '../source/expressions';
import type { SourceFile, SourceFunction } from '../source/source-file';
import type { EvaluatorApi } from './evaluator-api';

/** As much of a call as is needed to find its callee. `count` is the number of arguments. */
export type CallSite = Pick<CallExpr, 'callee' | 'style' | 'receiver'> & { count: number };

export function callSiteOf(call: CallExpr): CallSite {
  return { ...call, count: call.args.length };
}

/** What the debug info and the sources say of a called name. */
export interface Definitions {
  /** Whose code it is. `undeclared`: the debugger does not know the name. `standard`: a member of a `std::` class. */
  definedIn: 'user' | 'library' | 'standard' | 'undeclared';
  /** The names of the receiver's type, for a method. */
  receiver: string;
  /** Every definition that the name may stand for. */
  bodies: SourceFunction[];
  isPrototyped(): boolean;
  parameter: (index: number) => TypeLayout | undefined;
}

/**
 * Finds the callee's definitions. Undefined for a function pointer, and until the debugger has answered the look-up.
 */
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
    return { definedIn: 'standard', receiver, bodies: [], isPrototyped: () => false, parameter: () => undefined };
  const info = style === 'function' ? reader.named('function', frame, name) : null;
  if (info === undefined) return undefined;
  const definingFile = info?.file === undefined ? undefined : sources.get(info.file);
  const headers = (): SourceFile[] =>
    file.includes.flatMap((path) => sources.get(path, file.cplusplus ? 'c++' : frame.language) ?? []);
  // Overloads and methods are looked up in the source: the debugger cannot choose among the former, and qualifies the
  // names of the latter.
  const bySource = file.cplusplus || style === 'method';
  const files = [...new Set([file, ...(definingFile ? [definingFile] : []), ...(bySource ? headers() : [])])];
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
    definedIn: info === null ? 'undeclared' : info.file !== undefined && definingFile !== null ? 'user' : 'library',
    receiver,
    bodies,
    isPrototyped: () => prototypes().length > 0,
    parameter,
  };
}
