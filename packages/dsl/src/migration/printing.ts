import { Alias, CST, Document, isMap, isNode, isScalar, isSeq, Lexer, type Node, visit } from 'yaml';
import type { JsonObject } from '#expressions';
import type { Context } from './context.ts';
import { enclosed } from './expressions/jq-text.ts';
import { sharedMerges } from './merging.ts';

const mergesComment = [
  ' DSL 1.0 replaces the data with each output, so these merge it in as the 0.x rules did.',
  ' Where a result is always an object and holds no array, ${ $input * . } will do instead.',
].join('\n');

/** The definition as YAML, with the source's comments and each long merge written once. */
export function printWorkflow(workflow: JsonObject, context: Context): string {
  const text = JSON.stringify(workflow);
  const merges = Object.entries(sharedMerges(context.profile))
    .map(([name, program]) => [name, enclosed(program)] as const)
    .filter(([, expression]) => text.includes(JSON.stringify(expression)));
  const { use, do: tasks, output, ...heading } = workflow;
  const shared = merges.length > 0 ? Object.fromEntries(merges) : undefined;
  const document = new Document(
    { ...heading, 'x-merges': shared, use, do: tasks, output },
    { aliasDuplicateObjects: false },
  );

  const defined = new Set<string>();
  visit(document, {
    Scalar(_, scalar) {
      const [name] = merges.find(([, expression]) => expression === scalar.value) ?? [];
      if (name !== undefined && defined.has(name)) return new Alias(name);
      if (name !== undefined) defined.add(name);
      scalar.anchor = name;
      return undefined;
    },
  });
  const sections = isMap(document.contents) ? document.contents.items : [];
  for (const { key } of sections.slice(1)) {
    if (isScalar(key))
      Object.assign(key, { spaceBefore: true, commentBefore: key.value === 'x-merges' ? mergesComment : undefined });
  }
  const list = document.get('do');
  const items = isSeq(list) ? list.items.filter(isNode) : [];
  for (const item of items.slice(1)) item.spaceBefore = true;
  carryComments(document, items, context);
  return document.toString({ lineWidth: 0, singleQuote: true });
}

/** Each comment of a YAML text, with the offset of the last token before it on its line, or else of the next one. */
export function commentsOf(text: string): { comment: string; offset: number }[] {
  const comments: { comment: string; offset: number }[] = [];
  let offset = 0;
  let previous = '';
  for (const token of new Lexer().lex(text)) {
    if (token.startsWith('#') && previous !== CST.SCALAR) {
      const standsAlone = text.slice(text.lastIndexOf('\n', offset) + 1, offset).trim() === '';
      const gap = standsAlone ? (/(?:\s|#.*|- )*/y.exec(text.slice(offset))?.[0].length ?? 0) : 0;
      comments.push({ comment: token.slice(1) || ' ', offset: offset + gap });
    }
    if (![CST.SCALAR, CST.DOCUMENT, CST.FLOW_END].includes(token)) offset += token.length;
    previous = token;
  }
  return comments;
}

/** A comment in a state goes above its task, and any other to the top. */
function carryComments(document: Document, tasks: readonly Node[], { definition, stateNames }: Context): void {
  const states = definition.at('states');
  const first = states.tree?.start ?? 0;
  const end = Math.min(
    ...definition
      .fields()
      .map(({ tree }) => tree?.keyStart ?? 0)
      .filter((start) => start > first),
  );
  for (const { comment, offset } of commentsOf(definition.report.text)) {
    const state = offset < end ? states.items().findLast(({ tree }) => tree && tree.start <= offset) : undefined;
    const name = stateNames.get(state?.pointer ?? '');
    const owner = tasks.find((task) => name !== undefined && isMap(task) && task.has(name)) ?? document;
    owner.commentBefore = typeof owner.commentBefore === 'string' ? `${owner.commentBefore}\n${comment}` : comment;
  }
}
