import { digestOf } from '../digest.ts';
import { Place } from '../document/place.ts';
import { asWritten, rewrite } from '../document/tree.ts';
import type { Program } from '../program/program.ts';
import { implicitId, type SequenceTask } from '../program/task.ts';
import { defaultDocumentLimits, type LanguageOptions } from '../source.ts';
import { checkStructure } from '../structure.ts';
import { suggestAmong } from '../suggestion.ts';
import { compileComponents } from './components.ts';
import { type Context, standardVariables } from './context.ts';
import { compileInput, compileOutput } from './data-flow.ts';
import { compileExtensions } from './extensions/declarations.ts';
import { compileTimeout } from './formulas/duration.ts';
import { workflowModel } from './model/workflow.ts';
import { upgradeSpellings } from './older-spellings.ts';
import { compileSchedule } from './schedule.ts';
import { compileTaskList } from './tasks/list.ts';

/** Compiles a DSL 1.0 definition. The program is sound only if no error was reported. */
export function compileWorkflow({ tree, report }: Place, options: LanguageOptions): Program | undefined {
  if (!tree) return undefined;
  const written = rewrite(tree, ['document', '*'], asWritten);
  const workflow = new Place(report, upgradeSpellings(written, report));
  if (!isSupported(workflow)) return undefined;

  const plain: Context = {
    components: workflow.at('use'),
    loose: workflow.at('evaluate', 'mode').value === 'loose',
    hasFunction: options.hasFunction ?? (() => false),
    tasks: new Map(),
    functions: new Map(),
    extensions: [],
    references: { pointers: new Set(), copiedBytes: 0 },
    limits: options.limits ?? defaultDocumentLimits,
    variables: standardVariables,
    computed: new Map(),
    resources: options.resources,
    siblings: new Map(),
  };
  const context = { ...plain, extensions: compileExtensions(plain) };
  const document = workflow.at('document');
  const text = (key: string): string => document.at(key).text ?? '';
  const root = compileRoot(workflow, context);
  context.tasks.set(root.id, root);
  compileComponents(context);
  const schedule = workflow
    .at('schedule')
    .ifPresent((place) => compileSchedule(place, document.at('metadata'), context));

  // Last, so that where the compiler and the model object to the same thing, the more specific message stays.
  checkStructure(workflow, workflowModel);
  warnOfUnknownSections(workflow);
  return {
    workflow: { namespace: text('namespace'), name: text('name'), version: text('version') },
    digest: digestOf(written.value),
    language: text('dsl'),
    title: document.at('title').text,
    definition: written.value,
    root,
    tasks: context.tasks,
    schedule,
  };
}

function isSupported(workflow: Place): boolean {
  const dsl = workflow.at('document', 'dsl');
  if (dsl.text !== undefined && !/^1\.0(?:\.\d+)?(?:[-+].+)?$/.test(dsl.text)) {
    dsl.unsupported(`version '${dsl.text}' of the language`, "Use a 1.0 version, such as '1.0.3'.", 'value');
    return false;
  }
  const language = workflow.at('evaluate', 'language');
  if (language.text !== undefined && language.text.toLowerCase() !== 'jq') {
    language.unsupported(`the expression language '${language.text}'`, 'Use jq.', 'value');
    return false;
  }
  return true;
}

function compileRoot(workflow: Place, context: Context): SequenceTask {
  const last = workflow.at('do').namedItems().at(-1);
  const endsWithListen = last?.at('listen').exists && !last.at('output', 'as').exists;
  return {
    id: implicitId('', 'workflow'),
    name: workflow.at('document', 'name').text ?? '',
    source: workflow.position,
    definition: workflow.value,
    input: compileInput(workflow, context),
    output: compileOutput(workflow, { ...context, listen: endsWithListen ? last?.key : undefined }),
    timeout: compileTimeout(workflow.at('timeout'), context),
    kind: 'sequence',
    tasks: compileTaskList(workflow.at('do'), context),
  };
}

/** The official schema allows any top-level field, which makes a place for YAML anchors and hides misspellings. */
function warnOfUnknownSections(workflow: Place): void {
  const known = Object.keys(workflowModel.shape);
  for (const section of workflow.fields()) {
    if (known.includes(section.key) || /^(?:x-|[$._])/.test(section.key)) continue;
    section.warn(`The unknown field '${section.key}' is ignored`, suggestAmong(section.key, known), 'key');
  }
}
