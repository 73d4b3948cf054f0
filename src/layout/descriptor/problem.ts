export interface SourceLocation {
  file: string;
  line: number;
}

export interface Problem extends SourceLocation {
  severity: 'error' | 'warning';
  message: string;
}

export class DescriptorError extends Error {
  constructor(
    readonly place: SourceLocation,
    readonly reason: string,
  ) {
    super(`${place.file}:${place.line}: ${reason}`);
  }
}

export const LIMITS = { bytes: 2 << 20, nesting: 64, includes: 16, typeSize: 2 ** 40 };
