import * as vscode from 'vscode';
import { parserFor } from '../../common/grammars';
import { pinSchema, type Pin } from '../../snapshot/saved';
import { parseExpression } from '../../source/expressions';
import { idOfPin } from '../../view/pin-rows';
import type { ParsedPin } from '../../view/row';

const KEY = 'pins';

export async function parsePins(pins: readonly Pin[]): Promise<ParsedPin[]> {
  const parser = await parserFor('c');
  return [...new Map(pins.map((pin) => [idOfPin(pin), pin])).values()].map((pin) => ({
    ...pin,
    expr: parseExpression(parser, pin.expression),
  }));
}

/** The workspace's pinned expressions, which outlast sessions and restarts. */
export class Pins {
  private readonly changed = new vscode.EventEmitter<void>();
  readonly onDidChange = this.changed.event;
  private readonly addedAt = new Map<string, number>();

  constructor(private readonly storage: vscode.Memento) {}

  get all(): Pin[] {
    return this.storage.get<unknown[]>(KEY, []).flatMap((pin) => pinSchema.safeParse(pin).data ?? []);
  }

  parsed(): Promise<ParsedPin[]> {
    return parsePins(this.all);
  }

  /** A replay shows its own pins and those made while it is open, but not the workspace's older ones. */
  addedSince(time: number): Pin[] {
    return this.all.filter((pin) => (this.addedAt.get(idOfPin(pin)) ?? 0) >= time);
  }

  async set(pin: Pin, pinned: boolean): Promise<void> {
    this.addedAt.set(idOfPin(pin), Date.now());
    await this.storage.update(KEY, [
      ...this.all.filter((it) => idOfPin(it) !== idOfPin(pin)),
      ...(pinned ? [pin] : []),
    ]);
    this.changed.fire();
  }
}
