export function layout(): number { return 2; }
