import * as vscode from 'vscode';
import { parserFor } from '../../common/grammars';
import type { RowMenuArgument } from '../../debugger/session/shown-rows';
import { abiOf, ABIS } from '../../layout/abi';
import { hexAddress } from '../../layout/bytes';
import { compareLayouts, describeLayout, type Comparison } from '../../layout/comparison';
import { Descriptors } from '../../layout/descriptor/descriptors';
import { retarget } from '../../layout/retarget';
import { includeFromDisk } from '../../runner/descriptor-files';
import { pinSchema, type Pin } from '../../snapshot/saved';
import { idOfPin, typeFor } from '../../view/pin-rows';
import type { Row } from '../../view/row';
import { showComparison } from '../panels/comparison-panel';
import { asRow, rowFor, type Commands, type Services } from './command';
import { debuggerRowAt } from './debugger-rows';
import { askExpression, expressionAtCursor } from './expressions';

async function showPin({ tree }: Services, pin: Pin): Promise<void> {
  await tree.reveal((rows) => rows.find(({ id }) => id === 'pins' || id === idOfPin(pin)), true);
}

async function pinAndShow(services: Services, pin: Pin): Promise<void> {
  await services.pins.set(pin, true);
  await showPin(services, pin);
}

/** A list to choose from, where any other text may be typed. */
function pickType(names: readonly string[], title: string): Promise<string | undefined> {
  const picker = vscode.window.createQuickPick();
  const known = names.map((label) => ({ label }));
  Object.assign(picker, {
    title,
    items: known,
    placeholder: 'A type of the program or of a descriptor, or an encoding such as {CGPoint=dd}',
  });
  picker.onDidChangeValue(
    (text) =>
      (picker.items =
        text.trim() && !names.includes(text) ? [...known, { label: text.trim(), alwaysShow: true }] : known),
  );
  picker.show();
  return new Promise<string | undefined>((resolve) => {
    picker.onDidAccept(() => resolve(picker.selectedItems[0]?.label));
    picker.onDidHide(() => resolve(undefined));
  }).finally(() => picker.dispose());
}

async function askDecoding(services: Services, row: Row | undefined, argument: unknown): Promise<Pin | undefined> {
  const frameReader = await services.sessions.require();
  // A register or a computed value is no object, but may be the address of one.
  const shown = await debuggerRowAt(services, argument).catch(() => undefined);
  const [text, range] = shown ? [shown.isExpression ? shown.name : undefined, shown] : [row?.expression, row?.range];
  const { variable } = (argument ?? {}) as RowMenuArgument;
  const suggested = text ?? (range ? hexAddress(range.address) : (variable?.value ?? expressionAtCursor()));
  const expression = await askExpression(suggested);
  const type =
    expression &&
    (await pickType(await frameReader.read(({ catalogue }) => catalogue.names), `Decode ${expression} as`));
  if (!expression || !type) return undefined;
  const { frame } = frameReader;
  if (frame && !(await frameReader.read((view) => typeFor(view, frame, type))))
    throw new Error(`There is no type named ${type} in the program or the descriptors.`);
  const count = await vscode.window.showInputBox({
    title: `How many ${type}?`,
    value: '1',
    validateInput: (text) => (/^[1-9]\d{0,9}$/.test(text) ? undefined : 'Enter a positive whole number.'),
  });
  const orders = [
    { label: "The target's own", order: undefined },
    { label: 'Big-endian (network order)', order: 'big' },
    { label: 'Little-endian', order: 'little' },
  ] as const;
  const order = count && (await vscode.window.showQuickPick(orders, { title: 'Byte order' }));
  return order
    ? { expression, type, count: count === '1' ? undefined : Number(count), byteOrder: order.order }
    : undefined;
}

async function compareInDocument(
  document: vscode.TextDocument,
  word: string | undefined,
): Promise<Comparison | undefined> {
  const parser = await parserFor('c');
  const source = { file: document.uri.fsPath, text: document.getText().replaceAll('\r', '') };
  const perAbi = ABIS.map((abi) => ({ abi, descriptors: new Descriptors(parser, { abi }, source, includeFromDisk) }));
  const names = [...new Set(perAbi.flatMap(({ descriptors }) => descriptors.ownNames))];
  const [problem] = perAbi[0]?.descriptors.problems ?? [];
  if (names.length === 0)
    throw new Error(problem ? `Line ${problem.line}: ${problem.message}` : 'This file defines no types.');
  const name =
    names.find((it) => it === word || it.endsWith(` ${word}`)) ??
    (await vscode.window.showQuickPick(names, { title: 'Compare ABIs of' }));
  const layouts = perAbi.flatMap(({ abi, descriptors }) => {
    const type = name === undefined ? undefined : descriptors.find(name);
    return type ? [describeLayout(abi.name, type)] : [];
  });
  return name === undefined ? undefined : compareLayouts(name, layouts);
}

async function compareRow({ sessions }: Services, { type, name }: Row): Promise<Comparison> {
  const frameReader = await sessions.require();
  const own = abiOf(frameReader.snapshot.target);
  const { layout, lookup } = await frameReader.read(({ context, catalogue }) => {
    const lookup = catalogue.wrapLookup(context.reader.type);
    let layout = type;
    while (layout && !layout.fields && layout.target !== undefined)
      layout = lookup(layout.target) ?? { ...layout, target: undefined };
    return { layout, lookup };
  });
  if (!layout || layout.size === 0) throw new Error(`${name} has no type with a layout.`);
  return compareLayouts(
    layout.name,
    ABIS.map((abi) => describeLayout(abi.name, retarget({ layout, lookup }, own, abi))),
  );
}

export const layoutCommands: Commands = {
  async inspect(services, argument) {
    const { session } = await services.sessions.require();
    const shown = await debuggerRowAt(services, argument);
    const expression =
      typeof argument === 'string'
        ? argument
        : (shown?.name ?? expressionAtCursor() ?? (await askExpression(undefined)));
    if (!expression) return;
    const isWanted = ({ name, range }: Row): boolean =>
      shown ? name === expression.replace(/ \(.*\)$/, '') && range?.address === shown.address : name === expression;
    for (const root of ['frame', 'globals']) {
      const [group] = (await services.tree.rowsUnder()).filter(({ id }) => id.split(' ')[0] === root);
      const row = group && (await services.tree.rowsUnder(group)).find(isWanted);
      if (row) return services.tree.view.reveal(row, { select: true, focus: true, expand: !row.followsPointer });
    }
    if (!shown || shown.isExpression) return pinAndShow(services, { expression });
    // No expression names the object, so its address is pinned, for this session only.
    const { address, type, field } = shown;
    const pin = {
      expression: `${expression} at ${hexAddress(address)}`,
      expr: undefined,
      object: { address, type, field },
    };
    session.addressPins.set(idOfPin(pin), pin);
    services.sessions.refresh();
    await showPin(services, pin);
  },

  async pin(services, argument) {
    const expression = typeof argument === 'string' ? argument : await askExpression(undefined);
    if (expression) await pinAndShow(services, { expression });
  },

  async unpin(services, argument) {
    const { pin } = rowFor(services, argument);
    if (!pin) return;
    services.sessions.active?.addressPins.delete(idOfPin(pin));
    await services.pins.set(pin, false);
  },

  async decodeAs(services, argument) {
    const pin = pinSchema.safeParse(argument).data ?? (await askDecoding(services, asRow(argument), argument));
    if (pin) await pinAndShow(services, pin);
  },

  async compareAbis(services, argument) {
    const editor = vscode.window.activeTextEditor;
    const inDocument =
      editor && (editor.document.languageId === 'clobberscope-layout' || /\.h$/.test(editor.document.fileName));
    const row = asRow(argument) ?? (inDocument ? undefined : services.tree.view.selection[0]);
    if (!row && !editor) throw new Error('Select a row in the Memory Layout view, or open a descriptor or a header.');
    const word = editor?.document.getText(
      editor.document.getWordRangeAtPosition(editor.selection.active) ?? editor.selection,
    );
    const comparison = row
      ? await compareRow(services, row)
      : editor && (await compareInDocument(editor.document, word));
    if (comparison) showComparison(services.context, comparison);
    return comparison;
  },
};
