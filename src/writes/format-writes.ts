import { pointeeOf } from '../evaluate/type-names';
import { endOf } from '../snapshot/snapshot';
import type { CallExpr } from '../source/expressions';
import type { CallEvaluator } from './analysis-context';
import type { Contract, WriteRule } from './contracts';
import { conversionFor, conversionWithin, countConversions, scanConversions, type Conversion } from './scan-format';
import { textOf } from './strings';
import { isTooNarrow, overruns, type FixHints, type Write } from './write';

/** A contract's rule for one call. `most` is the largest number of characters that it writes. */
export type CallRule = WriteRule & { reason?: string; most?: number };

interface Output {
  conversion?: Conversion;
  write: Write;
}

function ruleFor(argument: number, { spec, type, characters }: Partial<Conversion> = {}): CallRule {
  if (!characters) return { argument, reason: spec, type };
  const { terminated, wide, most } = characters;
  return { argument, reason: spec, type: wide ? 'wchar_t' : undefined, text: terminated, most };
}

/** Whether an output needs a fix. `%s` without a width does even while its input is short. */
function isWrong({ conversion, write }: Output): boolean {
  const unlimited = conversion?.characters && write.width === undefined && !write.target.fromAddressOnly;
  return Boolean(unlimited) || overruns(write) || isTooNarrow(write);
}

function fixedConversion(evaluator: CallEvaluator, { conversion, write }: Output): string | undefined {
  const { target, address } = write;
  if (!conversion || address === undefined || address < target.address) return undefined;
  if (!conversion.characters)
    return target.type && address === target.address ? conversionFor(conversion.spec, target.type) : undefined;
  const element = target.type?.kind === 'array' ? pointeeOf(evaluator.stopView.reader, target.type) : target.type;
  const charSize = conversion.characters.wide ? evaluator.type('wchar_t')?.size : 1;
  // Suggest a width only for an array of characters: a heap block's size may vary, and a width does not cure a wrong
  // type.
  if (!charSize || element?.size !== charSize || !write.fixHints) return undefined;
  return conversionWithin(conversion, Math.floor(Number(endOf(target) - address) / charSize));
}

function literalOf(format: string, wide: boolean): string {
  const literal = JSON.stringify(wide ? format : Buffer.from(format, 'latin1').toString());
  const octal = (_: string, hex: string): string => `\\${parseInt(hex, 16).toString(8).padStart(3, '0')}`;
  return (wide ? 'L' : '') + literal.replace(/\\u00(..)/g, octal);
}

function formatChange(
  evaluator: CallEvaluator,
  format: string,
  outputs: readonly Output[],
  own: Output,
  wide = false,
): FixHints['format'] {
  const changes = outputs.flatMap((output) => {
    const to = output === own || isWrong(output) ? fixedConversion(evaluator, output) : undefined;
    return output.conversion && to !== undefined && to !== output.conversion.spec
      ? [{ ...output.conversion, to, output }]
      : [];
  });
  if (!changes.some(({ output }) => output === own)) return undefined;
  const whole = changes.reduceRight(
    (text, it) => text.slice(0, it.at) + it.to + text.slice(it.at + it.spec.length),
    format,
  );
  return {
    changes: changes.map(({ spec, to }) => ({ from: spec, to })),
    whole: changes.some(({ spec }) => format.split(spec).length > 2) ? literalOf(whole, wide) : undefined,
  };
}

/** The outputs of a `scanf`, and the `%n` of a `printf`. `writesOf` applies one rule to the call. */
export function formatWrites(
  evaluator: CallEvaluator,
  call: CallExpr,
  { scanFormat, printFormat, scanInput, wide }: Contract,
  writesOf: (rule: CallRule) => Write[],
): Write[] {
  const position = scanFormat ?? printFormat;
  const expr = call.args[position ?? -1];
  if (position === undefined || !expr) return [];
  const charSize = wide ? evaluator.type('wchar_t')?.size : 1;
  const format = charSize ? textOf(evaluator, expr, charSize) : undefined;
  const scans = format === undefined || scanFormat === undefined ? undefined : scanConversions(format);
  const conversions: [number, Conversion?][] =
    scanFormat === undefined
      ? countConversions(format ?? '').map((it) => [it.index, it])
      : (scans?.map((it, index) => [index, it]) ?? call.args.slice(position + 1).map((_, index) => [index]));
  const source = scans?.some(({ characters }) => characters) ? call.args[scanInput ?? -1] : undefined;
  const input = source && charSize ? textOf(evaluator, source, charSize) : undefined;
  const outputs = conversions.flatMap(([index, conversion]) =>
    writesOf(ruleFor(position + 1 + index, conversion)).map((write): Output => {
      const { characters } = conversion ?? {};
      // When the input is converted between narrow and wide characters, the stored text cannot be matched against it.
      const asRead = characters?.terminated && characters.wide === Boolean(wide);
      return { conversion, write: asRead ? { ...write, scanned: { accepts: characters.accepts, input } } : write };
    }),
  );
  return outputs.map((output) => ({
    ...output.write,
    fixHints: { ...output.write.fixHints, format: formatChange(evaluator, format ?? '', outputs, output, wide) },
  }));
}
