import { variablesHiddenFromTools } from '../../common/tools';

export interface ProgramToRun {
  program: string;
  args: string[];
  cwd?: string;
  env?: Record<string, string>;
  /** Files for standard input, and for standard output and error. */
  stdin?: string;
  output?: string;
  /** The user's debugger follows the child at a fork. */
  followsChild?: boolean;
}

/** Fills in the user's folder and variables. The program would otherwise inherit the debugger's, which differ. */
export function withUserEnvironment(run: ProgramToRun): ProgramToRun & Required<Pick<ProgramToRun, 'cwd' | 'env'>> {
  return { ...run, cwd: run.cwd ?? process.cwd(), env: { ...variablesHiddenFromTools(), ...run.env } };
}
