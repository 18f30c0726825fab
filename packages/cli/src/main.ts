import { Command, CommanderError } from 'commander';
import { commands } from './commands/table.ts';
import { type Exit, exitCodes, exitOf } from './failure.ts';
import { tell } from './terminal.ts';
import { version } from './version.ts';

/** Loads only the command that the arguments name. */
async function dispatch(args: string[]): Promise<Exit> {
  const wanted = args[0] === 'help' ? args[1] : args[0];
  const program = new Command('millrace')
    .description('A durable, event-sourced engine for CNCF Serverless Workflow')
    .version(version)
    .enablePositionalOptions()
    .exitOverride();
  let exit: Exit = 'done';
  for (const [name, summary, load] of commands) {
    const command = program.command(name).description(summary);
    if (name !== wanted) continue;
    const { declare, execute } = await load();
    declare(command.showHelpAfterError(`Try 'millrace ${name} --help'.`));
    command.action(async () => {
      exit = await execute(command);
    });
  }
  await program.parseAsync(args, { from: 'user' });
  return exit;
}

function report(error: unknown): Exit {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 'done' : 'invalid';
  if (!(error instanceof Error)) throw error;
  const exit = exitOf(error);
  tell(exit ? error.message : `Millrace failed unexpectedly.\n${error.stack}`);
  return exit ?? 'failed';
}

// A reader such as `head` may leave before the output ends.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  process.exit(exitCodes[error.code === 'EPIPE' ? 'done' : report(error)]);
});

const exit = await dispatch(process.argv.slice(2)).catch(report);
await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))));
process.exit(exitCodes[exit]);
