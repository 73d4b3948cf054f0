// Runs one command line after another, with its code compiled and its grammars loaded once.
import { runCommand } from '../../src/cli/commands';

process.setMaxListeners(0);
process.on('disconnect', () => process.exit());
process.on('message', async ({ args, cwd }) => {
  const chunks = { stdout: [], stderr: [] };
  for (const [name, list] of Object.entries(chunks)) process[name].write = (chunk) => list.push(Buffer.from(chunk));
  process.chdir(cwd);
  const code = await runCommand(args);
  process.send({ code, stdout: `${Buffer.concat(chunks.stdout)}`, stderr: `${Buffer.concat(chunks.stderr)}` });
});
