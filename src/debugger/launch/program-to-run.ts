import { variablesHiddenFromTools } from '../../common/tools';

export interface ProgramToRun {
  program: string;
  args: string[];
  cwd?: string;
  env?: Record<string, string>;
  /** Files for standard input, and for standard output and error. */
  stdin?: string;
  output?: string;
  /** The user's debugger leaves the program for its child at a fork. */
  followsChild?: boolean;
}

/** A program inherits its debugger's folder and variables, which are not the user's. */
export function withUserEnvironment(run: ProgramToRun): ProgramToRun & Required<Pick<ProgramToRun, 'cwd' | 'env'>> {
  return { ...run, cwd: run.cwd ?? process.cwd(), env: { ...variablesHiddenFromTools(), ...run.env } };
}
