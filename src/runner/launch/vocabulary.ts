import type { DebuggerName } from '../../debugger/dialects/dialect';
import { commandLineOf, findDebugger } from '../../debugger/launch/discover';
import { vocabularyOf, type Vocabulary } from '../../initfiles/installed-vocabulary';

/** The commands and settings of the installed GDB or LLDB, if there is one. */
export async function installedVocabulary(dialect: DebuggerName): Promise<Vocabulary | undefined> {
  try {
    return await vocabularyOf(dialect, commandLineOf(findDebugger(dialect)));
  } catch {
    return undefined;
  }
}
