export interface MemoryOperand {
  /** Empty for an absolute address. */
  base: string;
  offset: number;
  index?: string;
  scale: number;
}

/** As much of an instruction as frames and stores need, from AT&T, Intel, Arm or PowerPC text. */
export interface MachineInstruction {
  operation: string;
  /** The register that is stored, or else the one that is written. */
  register?: string;
  source?: string;
  immediate?: number;
  memory?: MemoryOperand;
  stores: boolean;
}

const NUMBER = String.raw`-?(?:0x[0-9a-f]+|\d+)`;

function toNumber(text: string | undefined): number {
  if (!text) return 0;
  const value = BigInt(text.replace(/^[-+]/, ''));
  return Number(BigInt.asIntN(64, text.startsWith('-') ? -value : value));
}

function memoryOperand(operand: string): MemoryOperand | undefined {
  const parenthesised = new RegExp(String.raw`^(?:\w+:)?(${NUMBER}|[^(]*)\((\w*)(?:,(\w+)(?:,(\d))?)?\)$`).exec(
    operand,
  );
  if (parenthesised) {
    const [, offset, base = '', index, scale] = parenthesised;
    return {
      base,
      offset: /^-?\d/.test(offset ?? '') ? toNumber(offset) : offset ? NaN : 0,
      index,
      scale: Number(scale ?? 1),
    };
  }
  const inside = /\[(.*)\]/.exec(operand)?.[1];
  if (inside === undefined)
    return /^([a-z]*ptr)?[a-z]s:/.test(operand) ? { base: '', offset: NaN, scale: 1 } : undefined;
  const terms: string[] = inside.match(/[-+]?[\w*]+/g) ?? [];
  const [base = '', index] = terms
    .filter((term) => /^\+?([a-z]|\d\*)/.test(term))
    .map((term) => term.replace(/^\+|\d\*|\*\d/g, ''));
  const offset = terms.find((term) => new RegExp(String.raw`^\+?${NUMBER}$`).test(term));
  const scale = /\*(\d)|(\d)\*/.exec(inside);
  return { base, offset: toNumber(offset), index, scale: Number(scale?.[1] ?? scale?.[2] ?? 1) };
}

export function parseInstruction(text: string, arch: string): MachineInstruction {
  const x86 = arch === 'x86_64' || arch === 'i386';
  const code = text
    .toLowerCase()
    .replace(x86 ? /[#;<].*/ : /(\/\/|[;<]).*/, '')
    .replace(/^\s*((rep\w*|lock|bnd|notrack)\s+)*/, '');
  const [, operation = '', list = ''] = /^(\S*)\s*([^]*)$/.exec(code) ?? [];
  const operands: string[] =
    list
      .replace(/[\s%$#]/g, '')
      .replace(/\{[^}]*\}/g, '')
      .match(/(?:[^,([]|\([^)]*\)|\[[^\]]*\])+/g) ?? [];
  // AT&T syntax puts the destination last.
  if (x86 && /[%$]/.test(list)) operands.reverse();
  const memoryAt = operands.findIndex(memoryOperand);
  const registers = operands.filter((operand) => /^[a-z]\w*$/.test(operand));
  // In AT&T syntax a bare number or symbol is an absolute address.
  const absolute =
    x86 && /^(0x[0-9a-f]+|[_.][\w.]+)\s*,\s*%/.test(list) ? { base: '', offset: NaN, scale: 1 } : undefined;
  const immediate = operands.find((operand) => new RegExp(`^${NUMBER}$`).test(operand));
  const shift = Number(/lsl\s*#(\d+)\s*$/.exec(code)?.[1] ?? 0);
  return {
    operation,
    register: registers[0],
    source: registers[1],
    immediate: immediate === undefined ? undefined : toNumber(immediate) * 2 ** shift,
    memory: memoryOperand(operands[memoryAt] ?? '') ?? absolute,
    stores: x86
      ? memoryAt === 0 && !/^(cmp(?!xchg)|test|push|call|jmp|nop|prefetch)/.test(operation)
      : operation.startsWith('st'),
  };
}

const INTEL_WIDTHS: Partial<Record<string, number>> = {
  byte: 1,
  word: 2,
  dword: 4,
  qword: 8,
  tbyte: 10,
  xmmword: 16,
  ymmword: 32,
  zmmword: 64,
};
const SUFFIX_WIDTHS: Partial<Record<string, number>> = { b: 1, w: 2, l: 4, q: 8 };

/** How many bytes a storing instruction writes, when its text says. */
export function storeWidth(text: string, arch: string): number | undefined {
  const { operation, register = '' } = parseInstruction(text, arch);
  if (arch === 'powerpc') return { b: 1, h: 2, w: 4, d: 8, fs: 4, fd: 8 }[/^st(f?[bhwds])/.exec(operation)?.[1] ?? ''];
  if (arch !== 'x86_64' && arch !== 'i386') {
    const narrow = /^stu?r([bh])/.exec(operation)?.[1];
    const each = { b: 1, h: 2, w: 4, s: 4, r: 4, x: 8, d: 8, q: 16 }[narrow ?? register.charAt(0)];
    return each && each * (/^st(n?p|rd)/.test(operation) ? 2 : 1);
  }
  // With an AVX-512 mask, the bytes that are written are known only at run time.
  if (/\{%?k\d\}/.test(text)) return undefined;
  const stated = INTEL_WIDTHS[/(\w+) ptr/i.exec(text)?.[1]?.toLowerCase() ?? ''];
  if (stated) return stated;
  if (/^[xyz]mm/.test(register)) {
    if (/^v?mov(d|ss)$/.test(operation)) return 4;
    return /^v?mov(q|sd|[lh]p[sd])$/.test(operation) ? 8 : { x: 16, y: 32, z: 64 }[register.charAt(0)];
  }
  if (register === '') return SUFFIX_WIDTHS[operation.slice(-1)];
  if (/^([a-d][lh]|(si|di|bp|sp)l|r\d+b)$/.test(register)) return 1;
  return /^(e..|r\d+d)$/.test(register) ? 4 : /^r(\D\D|\d+)$/.test(register) ? 8 : 2;
}
