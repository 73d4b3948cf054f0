// cdt keeps one GDB variable object for each name in a frame, which is wrong wherever blocks share a name.
import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import { sendStackInfoDepth, sendStackListVariables, sendVarCreate } from 'cdt-gdb-adapter/dist/mi';
import type { IGDBBackend } from 'cdt-gdb-adapter/dist/types/gdb';
import type { FrameReference } from 'cdt-gdb-adapter/dist/types/session';
import type { VarObjType } from 'cdt-gdb-adapter/dist/varManager';

/**
 * A convenience function, since no GDB expression names a shadowed variable. The unused `pc` ties a variable object to
 * its frame.
 */
const SHADOWED_FUNCTION = `
class ClobberscopeShadowed(gdb.Function):
    "$_shadowed(NAME, N, $pc) is the variable NAME that N inner ones hide."
    def invoke(self, name, outward, pc):
        frame, found = gdb.selected_frame(), []
        block = frame.block()
        while block is not None:
            found += [it for it in block if it.name == name.string() and (it.is_variable or it.is_argument)]
            block = None if block.function else block.superblock
        return found[int(outward)].value(frame)
ClobberscopeShadowed("_shadowed")`;

/** The depth up to which cdt counts a stack, as a part of its key for a frame. */
const KEY_DEPTH = 100;

export class ScopedVariables {
  private hasFunction: Promise<boolean> | undefined;

  constructor(private readonly gdb: IGDBBackend) {}

  /** Deletes cdt's variable objects at each stop, since each stays bound to the block in which it was created. */
  forget(): void {
    const { variableMap } = this.gdb.varManager as unknown as { variableMap: Map<string, VarObjType[]> };
    for (const [key, objects] of variableMap) {
      const roots = objects.filter(({ varType, isChild }) => varType !== 'registers' && !isChild);
      for (const name of new Set(roots.map(({ varname }) => varname)))
        this.gdb.sendCommand(`-var-delete ${name}`).catch(() => undefined);
      variableMap.set(
        key,
        objects.filter(({ varType }) => varType === 'registers'),
      );
    }
  }

  /** One row for each variable, innermost first. The hidden ones are `x #2` and so on, as in GDB's own adapter. */
  async withShadowed(
    frameRef: FrameReference,
    innermost: Dap.Variable[],
    referenceTo: (object: string) => number,
  ): Promise<Dap.Variable[]> {
    const { variables } = await sendStackListVariables(this.gdb, { frameRef, printValues: 'no-values' });
    const rows: Dap.Variable[] = [];
    const counts = new Map<string, number>();
    for (const [position, { name }] of variables.entries()) {
      const outward = counts.get(name) ?? 0;
      counts.set(name, outward + 1);
      const label = `${name} #${outward + 1}`;
      const row =
        outward === 0
          ? innermost.find((it) => it.name === name)
          : ((await this.objectRow(frameRef, label, `$_shadowed("${name}", ${outward}, $pc)`, referenceTo)) ??
            (await this.printedRow(frameRef, label, position)));
      if (row) rows.push(row);
    }
    return rows;
  }

  private async defineFunction(): Promise<boolean> {
    const { features } = await this.gdb.sendCommand<{ features: string[] }>('-list-features');
    if (!features.includes('python')) return false;
    const command = `python exec(${JSON.stringify(SHADOWED_FUNCTION)})`;
    await this.gdb.sendCommand(`-interpreter-exec console ${JSON.stringify(command)}`);
    return true;
  }

  private async objectRow(
    frameRef: FrameReference,
    name: string,
    expression: string,
    referenceTo: (object: string) => number,
  ): Promise<Dap.Variable | undefined> {
    const { gdb } = this;
    if (!(await (this.hasFunction ??= this.defineFunction().catch(() => false)))) return undefined;
    const created = await sendVarCreate(gdb, { expression: expression.replaceAll('"', '\\"'), frameRef }).catch(
      () => undefined,
    );
    if (!created?.type) return undefined;
    const { depth } = await sendStackInfoDepth(gdb, { maxDepth: KEY_DEPTH, threadId: frameRef.threadId });
    // cdt names the children after the expression, but Set Value looks the variable up by the row's name.
    for (const key of [expression, name]) gdb.varManager.addVar(frameRef, Number(depth), key, false, false, created);
    return {
      name,
      value: created.value,
      type: created.type,
      evaluateName: expression,
      memoryReference: `&(${expression})`,
      variablesReference: Number(created.numchild) > 0 ? referenceTo(created.name) : 0,
    };
  }

  /** Without Python there is only the text that GDB prints for the variable. */
  private async printedRow(frameRef: FrameReference, name: string, position: number): Promise<Dap.Variable> {
    const { variables } = await sendStackListVariables(this.gdb, { frameRef, printValues: 'all-values' });
    const value = variables[position]?.value ?? '';
    return { name, value, variablesReference: 0, presentationHint: { attributes: ['readOnly'] } };
  }
}
