export function lint(): number { return 2; }
