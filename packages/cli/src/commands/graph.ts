import { type Command, Option } from 'commander';
import { loadDrawing } from '#dsl';
import { messageOf } from '#runtime';
import { repeatable } from '../command.ts';
import { declareSettings } from '../config/flags.ts';
import { loadConfig } from '../config/load.ts';
import { type Exit, Failure } from '../failure.ts';
import { loadDefinitions } from '../files/definitions.ts';
import { printJson, printText } from '../terminal.ts';
import { workflowName } from '../wording.ts';

interface Options {
  format: 'mermaid' | 'svg' | 'json';
  function?: string[];
}

export function declare(command: Command): void {
  command
    .argument('<file>', 'the definition')
    .addOption(new Option('--format <format>', 'what to print').choices(['mermaid', 'svg', 'json']).default('mermaid'))
    .addOption(new Option('--svg', 'the same as --format svg').implies({ format: 'svg' }))
    .option('--function <name>', 'a function that the embedding program supplies; repeatable', repeatable);
  declareSettings(command, ['reading']);
}

export async function execute(command: Command): Promise<Exit> {
  const { format, function: functions = [] } = command.opts<Options>();
  const config = await loadConfig(command, ['reading']);
  const { graphOf, layOut, toMermaid, toSvg } = await loadDrawing();
  for (const { program } of await loadDefinitions(command.args, config, (name) => functions.includes(name))) {
    const graph = graphOf(program);
    if (format === 'json') await printJson(graph);
    else if (format === 'mermaid') await printText(toMermaid(graph));
    else {
      const diagram = await layOut(graph).catch((error) => {
        throw new Failure('failed', `The workflow cannot be laid out: ${messageOf(error)}. Try --format mermaid`);
      });
      await printText(toSvg(diagram, workflowName(program.workflow)));
    }
  }
  return 'done';
}
