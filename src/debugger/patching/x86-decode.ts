/** As much of an x86-64 instruction as is needed to move it, and to tell where it stores. */
export interface DecodedInstruction {
  start: number;
  length: number;
  /** `fixed` cannot be moved to a trampoline; `end` is a return or an indirect jump. */
  flow: 'plain' | 'padding' | 'branch' | 'jump' | 'call' | 'end' | 'fixed';
  /** Of a direct branch, jump or call, or of a rip-relative operand. */
  target?: number;
  /** A branch's condition code. */
  condition?: number;
  /** Where a rip-relative displacement lies in the instruction. */
  relativeAt?: number;
  store?: StoreOperand;
}

export interface StoreOperand {
  width: number;
  /** Register numbers; neither is there for a rip-relative or absolute address. */
  base?: number;
  index?: number;
  scale: number;
  displacement: number;
  threadLocal: boolean;
  /** A string instruction, which leaves rdi past what it stored. */
  advances: boolean;
  /** It has a `rep` prefix, so it runs rcx times. */
  repeated: boolean;
}

export const RSP = 4;
export const RBP = 5;
const RDI = 7;

// One letter for each opcode. m: ModRM. b, w, z, v: an immediate byte, word, operand, or register's worth.
// B, Z: ModRM and an immediate. r, R: a short or near distance. o: an absolute address. e: enter. t: test's group.
const ONE_BYTE = [
  'mmmmbz??mmmmbz??mmmmbz??mmmmbz??mmmmbz??mmmmbz??mmmmbz??mmmmbz??',
  '????????????????................???m????zZbB....rrrrrrrrrrrrrrrr',
  'BZ?Bmmmmmmmmmmmm..........?.....oooo....bz......bbbbbbbbvvvvvvvv',
  'BBw.??BZe.w..b?.mmmm???.mmmmmmmmrrrrbbbbRR?r....?.??..tt......mm',
].join('');
const TWO_BYTE = [
  'mmmm?.....?.?m??mmmmmmmmmmmmmmmmmmmm????mmmmmmmm......?.????????',
  'mmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmBBBBmmm.????mmmm',
  'RRRRRRRRRRRRRRRRmmmmmmmmmmmmmmmm...mBm??...mBmmmmmmmmmmmmmBmmmmm',
  'mmBmBBBm........mmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmm',
].join('');
const FIXED_IMMEDIATES: Partial<Record<string, number>> = { b: 1, B: 1, r: 1, w: 2, e: 3, R: 4 };
const LEGACY_PREFIXES = new Set([0x26, 0x2e, 0x36, 0x3e, 0x64, 0x65, 0x66, 0x67, 0xf0, 0xf2, 0xf3]);
/** How many bytes each x87 opcode stores, by the reg field of its ModRM. */
const X87_STORES: Partial<Record<number, number[]>> = {
  0xd9: [0, 0, 4, 4, 0, 0, 28, 2],
  0xdb: [0, 4, 4, 4, 0, 0, 0, 10],
  0xdd: [0, 8, 8, 8, 0, 0, 0, 2],
  0xdf: [0, 2, 2, 2, 0, 0, 10, 8],
};
const EXTRACT_WIDTHS: Partial<Record<number, number>> = {
  0x14: 1,
  0x15: 2,
  0x17: 4,
  0x19: 16,
  0x39: 16,
  0x1b: 32,
  0x3b: 32,
};

/** What the prefixes and the opcode say. */
interface Opcode {
  map: number;
  code: number;
  /** 0x66, 0xf2, 0xf3 or 0. */
  selector: number;
  rex: number;
  operandSize: number;
  vectorSize: number;
  encoding: 'legacy' | 'vex' | 'evex';
  segment: number;
  shortAddresses: boolean;
  end: number;
}

function opcodeAt(bytes: Buffer, start: number): Opcode {
  let [at, selector, segment, rex, map, vectorSize, narrow, shortAddresses] = [start, 0, 0, 0, 0, 16, false, false];
  let encoding: Opcode['encoding'] = 'legacy';
  for (let prefix = bytes[at] ?? 0; LEGACY_PREFIXES.has(prefix); prefix = bytes[++at] ?? 0) {
    narrow ||= prefix === 0x66;
    shortAddresses ||= prefix === 0x67;
    if (prefix === 0xf2 || prefix === 0xf3 || (prefix === 0x66 && !selector)) selector = prefix;
    if (prefix === 0x64 || prefix === 0x65) segment = prefix;
  }
  if ((bytes[at] ?? 0) >> 4 === 4) rex = bytes[at++] ?? 0;
  const [first, second, third] = [bytes[at] ?? 0, bytes[at + 1] ?? 0, bytes[at + 2] ?? 0];
  if (first === 0xc4 || first === 0xc5 || first === 0x62) {
    const details = first === 0xc5 ? second & 0x7f : third;
    encoding = first === 0x62 ? 'evex' : 'vex';
    map = first === 0xc5 ? 1 : second & 7;
    rex = (first === 0xc5 ? 0 : (~second >> 5) & 7) | ((details >> 4) & 8);
    selector = [0, 0x66, 0xf3, 0xf2][details & 3] ?? 0;
    vectorSize = 16 << (first === 0x62 ? ((bytes[at + 3] ?? 0) >> 5) & 3 : (details >> 2) & 1);
    at += first === 0xc5 ? 2 : first === 0xc4 ? 3 : 4;
  } else if (first === 0x0f) {
    map = second === 0x38 ? 2 : second === 0x3a ? 3 : 1;
    at += map === 1 ? 1 : 2;
  }
  const operandSize = rex & 8 ? 8 : narrow ? 2 : 4;
  const code = bytes[at] ?? 0;
  return { map, code, selector, rex, operandSize, vectorSize, encoding, segment, shortAddresses, end: at + 1 };
}

function integerStoreWidth({ code, operandSize }: Opcode, group: number): number {
  const sized = code & 1 ? operandSize : 1;
  if (code < 0x38) return (code & 7) < 2 ? sized : 0;
  if (code >= 0x80 && code <= 0x83) return group === 7 ? 0 : sized;
  if ((code >= 0x86 && code <= 0x89) || (code >= 0xc0 && code <= 0xd3)) return sized;
  if (code === 0xf6 || code === 0xf7) return group === 2 || group === 3 ? sized : 0;
  return code >= 0xfe ? (group < 2 ? sized : 0) : (X87_STORES[code]?.[group] ?? 0);
}

/** The bytes that an instruction stores to its memory operand; 0 when it only reads. */
function storeWidth(opcode: Opcode, group: number): number {
  const { map, code, selector, rex, operandSize, vectorSize, encoding } = opcode;
  const [legacy, word] = [encoding === 'legacy', rex & 8 ? 8 : 4];
  if (map === 0) return integerStoreWidth(opcode, group);
  if (map === 3) return code === 0x16 ? word : (EXTRACT_WIDTHS[code] ?? 0);
  if (map === 2 && legacy) return code === 0xf1 && selector !== 0xf2 ? operandSize : 0;
  if (map === 2) return encoding === 'vex' && [0x2e, 0x2f, 0x8e].includes(code) ? vectorSize : 0;
  if (map !== 1) return 0;
  if (code === 0x11) return selector === 0xf3 ? 4 : selector === 0xf2 ? 8 : vectorSize;
  if (code === 0x13 || code === 0x17 || code === 0xd6) return 8;
  if (code === 0x29 || code === 0x2b) return vectorSize;
  if (code === 0x7f || code === 0xe7) return selector ? vectorSize : 8;
  if (code === 0x7e) return selector === 0xf3 ? 0 : word;
  if (!legacy) return 0;
  if (code >> 4 === 9 || code === 0xb0 || code === 0xc0) return 1;
  if (code === 0xc7) return group === 1 ? 2 * word : 0;
  if (code === 0xba) return group > 4 ? operandSize : 0;
  return [0xa4, 0xa5, 0xab, 0xac, 0xad, 0xb1, 0xb3, 0xbb, 0xc1, 0xc3].includes(code) ? operandSize : 0;
}

function flowOf({ map, code, selector, rex, encoding }: Opcode, modrm: number): DecodedInstruction['flow'] {
  const group = (modrm >> 3) & 7;
  if (encoding !== 'legacy' || map > 1) return 'plain';
  if (map === 1) return code >> 4 === 8 ? 'branch' : code === 0x1f ? 'padding' : code <= 0x0b ? 'fixed' : 'plain';
  if (code >> 4 === 7) return 'branch';
  if (code === 0xe9 || code === 0xeb) return 'jump';
  if (code === 0xe8 || (code === 0xff && group === 2)) return 'call';
  if (code === 0xc3 || code === 0xc2 || (code === 0xff && group === 4)) return 'end';
  if (code === 0x90 && selector !== 0xf3 && !(rex & 1)) return 'padding';
  const special = (code >= 0xca && code <= 0xcf) || (code >= 0xe0 && code <= 0xe3) || code === 0xf4 || code === 0xf1;
  return special || (code === 0xc7 && modrm === 0xf8) || (code === 0xff && group & 1 && group > 1) ? 'fixed' : 'plain';
}

function immediateSize(form: string, { code, operandSize, shortAddresses }: Opcode, group: number): number {
  const operand = Math.min(operandSize, 4);
  if (form === 't') return group > 1 ? 0 : code & 1 ? operand : 1;
  if (form === 'z' || form === 'Z') return operand;
  if (form === 'v') return operandSize;
  return form === 'o' ? (shortAddresses ? 4 : 8) : (FIXED_IMMEDIATES[form] ?? 0);
}

/** Undefined for what is not a known instruction. Positions count from the start of `bytes`. */
export function decode(bytes: Buffer, start: number): DecodedInstruction | undefined {
  if (start + 16 > bytes.length) return undefined;
  const opcode = opcodeAt(bytes, start);
  const { map, code, rex, encoding, segment } = opcode;
  const listed = map === 0 ? ONE_BYTE[code] : map === 1 ? TWO_BYTE[code] : map === 3 ? 'B' : 'm';
  const form = listed === '?' && map === 1 && encoding === 'evex' ? 'm' : (listed ?? '?');
  let at = opcode.end;
  const modrm = 'mBZt'.includes(form) ? (bytes[at++] ?? 0) : 0xc0;
  const [mode, group] = [modrm >> 6, (modrm >> 3) & 7];
  // 0x8f with a non-zero reg field is AMD's XOP prefix and not `pop`.
  if (form === '?' || (map === 0 && code === 0x8f && group !== 0)) return undefined;
  const decoded: DecodedInstruction = { start, length: 0, flow: flowOf(opcode, modrm) };
  const threadLocal = segment === 0x64;
  if (mode !== 3) {
    const sib = (modrm & 7) === RSP ? (bytes[at++] ?? 0) : undefined;
    const low = (sib ?? modrm) & 7;
    const based = mode !== 0 || low !== RBP;
    const index = sib === undefined ? RSP : ((sib >> 3) & 7) | ((rex & 2) << 2);
    const width = segment === 0x65 || opcode.shortAddresses ? 0 : storeWidth(opcode, group);
    const size = mode === 1 ? 1 : mode === 2 || !based ? 4 : 0;
    if (!based && sib === undefined) decoded.relativeAt = at - start;
    if (width) {
      decoded.store = {
        width,
        base: based ? low | ((rex & 1) << 3) : undefined,
        index: index === RSP ? undefined : index,
        scale: (sib ?? 0) >> 6,
        // EVEX scales an 8-bit displacement by the operand's size.
        displacement: size && bytes.readIntLE(at, size) * (size === 1 && encoding === 'evex' ? width : 1),
        threadLocal,
        advances: false,
        repeated: false,
      };
    }
    at += size;
  } else if (map === 0 && [0xa4, 0xa5, 0xaa, 0xab].includes(code)) {
    const width = code & 1 ? opcode.operandSize : 1;
    decoded.store = {
      width,
      base: RDI,
      scale: 0,
      displacement: 0,
      threadLocal: false,
      advances: true,
      repeated: opcode.selector >= 0xf2,
    };
  }
  const immediate = immediateSize(form, opcode, group);
  const end = at + immediate;
  if (end - start > 15) return undefined;
  if (form === 'r' || form === 'R') decoded.target = end + bytes.readIntLE(at, immediate);
  else if (decoded.relativeAt !== undefined) decoded.target = end + bytes.readInt32LE(start + decoded.relativeAt);
  if (decoded.flow === 'branch') decoded.condition = code & 15;
  decoded.length = end - start;
  return decoded;
}
