import { setTimeout as delay } from 'node:timers/promises';

/** Waits for something that announces itself by no event. The deadline only turns a hang into a failure. */
export async function until<Value>(what, look: () => Value | PromiseLike<Value>, patience = 90_000): Promise<Value> {
  for (const deadline = Date.now() + patience; Date.now() < deadline; await delay(15)) {
    const value = await look();
    if (value) return value;
  }
  throw new Error(`Waited in vain for ${what}.`);
}
