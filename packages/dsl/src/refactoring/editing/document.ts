import { DocumentError } from '../../diagnostic.ts';
import { Report } from '../../document/report.ts';
import type { Tree } from '../../document/tree.ts';
import { normalizeText, readTree } from '../../document/yaml.ts';
import type { DocumentLimits } from '../../source.ts';
import type { Demand, Edit } from '../tracking/plans.ts';
import { applyEdits, editsOfSpelling, tidied } from './scalars.ts';

/** Makes the edits in the text as it was given. Nothing unless the result reads back with just those changes. */
export function editDocument(text: string, demands: readonly Demand[], limits: DocumentLimits): string | undefined {
  const scalars = new Map<number, { tree: Tree; edits: Edit[] }>();
  for (const { site, edits } of demands) {
    const { tree } = site.place;
    if (tree) scalars.set(tree.start, { tree, edits: [...(scalars.get(tree.start)?.edits ?? []), ...edits] });
  }
  const meant = new Map<number, string>();
  const changes = [...scalars.values()].flatMap(({ tree, edits }) => {
    const tidy = tidied(String(tree.value), edits);
    meant.set(tree.start, applyEdits(String(tree.value), tidy));
    return editsOfSpelling(tree, tidy);
  });
  const edited = applyEdits(text, denormalized(text, changes));
  const read = (one: string): Tree => readTree(new Report(normalizeText(one)), limits);
  try {
    return agrees(read(text), read(edited), meant) ? edited : undefined;
  } catch (error) {
    if (error instanceof DocumentError) return undefined;
    throw error;
  }
}

/** Positions are found in the normalized text, which has no byte-order mark and one character for each line end. */
function denormalized(text: string, edits: readonly Edit[]): Edit[] {
  const report = new Report(normalizeText(text));
  const lineEnds = [...text.matchAll(/\r\n?|\n/g)];
  const starts = [text.startsWith('\uFEFF') ? 1 : 0, ...lineEnds.map((end) => end.index + end[0].length)];
  return edits.map((edit) => {
    const [from, to] = [report.locate(edit.start), report.locate(edit.end)];
    return {
      start: (starts[from.line - 1] ?? 0) + from.column - 1,
      end: (starts[to.line - 1] ?? 0) + to.column - 1,
      text: edit.text.replaceAll('\n', lineEnds[from.line - 1]?.[0] ?? '\n'),
    };
  });
}

function agrees(before: Tree, after: Tree | undefined, meant: ReadonlyMap<number, string>): boolean {
  if (before.items) {
    const same = (item: Tree, index: number): boolean => agrees(item, after?.items?.[index], meant);
    return before.items.length === after?.items?.length && before.items.every(same);
  }
  if (before.fields) {
    const same = ([key, field]: [string, Tree]): boolean => agrees(field, after?.fields?.get(key), meant);
    return before.fields.size === after?.fields?.size && [...before.fields].every(same);
  }
  return Object.is(after?.value, (typeof before.value === 'string' && meant.get(before.start)) || before.value);
}
