/** Made-up addresses lie above any real one, and further apart than any object is long. */
const FIRST_ADDRESS = 1n << 56n;
const SPACING = 1n << 36n;

/** Gives each object of a scan a made-up address, the same one for the same key. */
export class SymbolicAddresses {
  private readonly byKey = new Map<string, bigint>();

  of(key: string): bigint {
    const address = this.byKey.get(key) ?? FIRST_ADDRESS + BigInt(this.byKey.size) * SPACING;
    this.byKey.set(key, address);
    return address;
  }
}

export function isSymbolic(address: bigint): boolean {
  return address >= FIRST_ADDRESS;
}
