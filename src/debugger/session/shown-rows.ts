import type { DebugProtocol as Dap } from '@vscode/debugprotocol';

type FrameRef = { threadId: number; level: number };

/** A row of Variables or Watch, as the adapter sent it. */
export interface ShownRow {
  name: string;
  value: string;
  type?: string;
  evaluateName?: string;
  memoryReference?: string;
  /** The names of its container's rows, by position. Pages that were never opened leave holes. */
  siblings: readonly string[];
  position: number;
}

/** A row and all those above it, outermost first. */
export interface RowPath {
  frame?: FrameRef;
  /** Absent in Watch, where the first row's name is an expression. */
  scope?: Pick<Dap.Scope, 'name' | 'presentationHint'>;
  rows: ShownRow[];
}

/** What VS Code hands to a command of a row's context menu. */
export interface RowMenuArgument {
  container?: { variablesReference?: number; expression?: string };
  variable?: Partial<Dap.Variable> & { name: string };
}

interface Container {
  path: RowPath;
  variables: Dap.Variable[];
  names: string[];
}

/**
 * Remembers the rows that the editor was sent at this stop, with their parents. A context menu gives only a row and its
 * parent, and an adapter's `evaluateName` is often missing or invalid.
 */
export class ShownRows {
  private readonly containers = new Map<number, Container>();
  private readonly watches = new Map<string, Container>();

  clear(): void {
    this.containers.clear();
    this.watches.clear();
  }

  onScopes(frame: FrameRef | undefined, scopes: readonly Dap.Scope[]): void {
    for (const scope of scopes) this.open(scope.variablesReference, { frame, scope, rows: [] });
  }

  onWatch(frame: FrameRef | undefined, expression: string, body: Dap.EvaluateResponse['body']): void {
    const row = { ...body, name: expression, value: body.result ?? '', siblings: [], position: 0 };
    this.watches.set(expression, this.open(body.variablesReference, { frame, rows: [row] }));
  }

  onVariables({ variablesReference, start = 0 }: Dap.VariablesArguments, variables: readonly Dap.Variable[]): void {
    const container = this.containers.get(variablesReference);
    if (!container) return;
    variables.forEach((variable, index) => {
      container.variables[start + index] = variable;
      container.names[start + index] = variable.name;
      if (variable.variablesReference > 0) this.open(variable.variablesReference, pathIn(container, start + index));
    });
  }

  /** Undefined for a row that was not seen to arrive at this stop. */
  pathTo({ container: parent, variable }: RowMenuArgument): RowPath | undefined {
    if (!variable) return undefined;
    const watched = parent?.expression;
    const container =
      watched === undefined ? this.containers.get(parent?.variablesReference ?? 0) : this.watches.get(watched);
    if (!container) return parent ? undefined : this.watches.get(variable.name)?.path;
    const namesakes = container.variables.flatMap((it, position) => (it.name === variable.name ? [position] : []));
    const likeness = (position: number): number =>
      (['variablesReference', 'memoryReference', 'value'] as const).filter(
        (key) => container.variables[position]?.[key] === variable[key],
      ).length;
    const [position] = namesakes.sort((a, b) => likeness(b) - likeness(a));
    // The user may have set the value since.
    return position === undefined ? undefined : pathIn(container, position, variable.value);
  }

  /** Adapters use a reference again for the same row when its parent is listed again, and for a scope in any frame. */
  private open(reference: number, path: RowPath): Container {
    const known = this.containers.get(reference);
    const container = known && keyOf(known.path) === keyOf(path) ? known : { path, variables: [], names: [] };
    if (reference > 0) this.containers.set(reference, container);
    return container;
  }
}

function pathIn({ path, variables, names }: Container, position: number, value?: string): RowPath {
  const variable = variables[position] as Dap.Variable;
  return {
    ...path,
    rows: [...path.rows, { ...variable, value: value ?? variable.value ?? '', siblings: names, position }],
  };
}

function keyOf({ frame, scope, rows }: RowPath): string {
  return JSON.stringify([frame, scope?.name, rows.map(({ name }) => name)]);
}
