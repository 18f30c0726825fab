import { type Tree, visibleSpans } from '../../document/tree.ts';
import type { Edit } from '../tracking/plans.ts';

export function applyEdits(text: string, edits: readonly Edit[]): string {
  const ordered = edits.toSorted((a, b) => a.start - b.start || a.end - b.end);
  const pieces = ordered.map((edit, index) => text.slice(ordered[index - 1]?.end ?? 0, edit.start) + edit.text);
  return pieces.join('') + text.slice(ordered.at(-1)?.end ?? 0);
}

/** Joins removals that touch, and leaves a `.` where a jq path has lost its first step and no other begins with one. */
export function tidied(value: string, edits: readonly Edit[]): Edit[] {
  const joined: Edit[] = [];
  for (const edit of edits.toSorted((a, b) => a.start - b.start)) {
    const last = joined.at(-1);
    if (last?.text === '' && edit.text === '' && last.end === edit.start)
      joined.splice(-1, 1, { ...last, end: edit.end });
    else joined.push(edit);
  }
  return joined.map((edit) => (edit.leading && value.charAt(edit.end) !== '.' ? { ...edit, text: '.' } : edit));
}

/** Turns edits of a string into edits of the document's text. Each must begin and end on a visible character. */
export function editsOfSpelling(tree: Tree, edits: readonly Edit[]): Edit[] {
  const { value, start, spelling = '' } = tree;
  const spans = visibleSpans(tree);
  const visibleBefore = (offset: number): number => String(value).slice(0, offset).replace(/\s/g, '').length;
  const placed = edits.map((edit) => ({
    start: spans[visibleBefore(edit.start)]?.start ?? start,
    end: spans[visibleBefore(edit.end) - 1]?.end ?? start,
    text: edit.text,
  }));
  const escaping = (spell: (text: string) => string): Edit[] =>
    placed.map((one) => ({ ...one, text: spell(one.text) }));
  if (spelling.startsWith('"')) return escaping((text) => JSON.stringify(text).slice(1, -1));
  if (spelling.startsWith("'")) return escaping(doubleQuotes);
  if (/^[|>]/.test(spelling) || !needsQuotes(spelling, placed)) return placed;

  const within = placed.map((edit) => ({ ...edit, start: edit.start - start, end: edit.end - start }));
  return [{ start, end: start + spelling.length, text: `'${doubleQuotes(applyEdits(spelling, within))}'` }];
}

function doubleQuotes(text: string): string {
  return text.replaceAll("'", "''");
}

/** A plain scalar that has no bracket or comma so far may stand in a flow collection, where one would end it. */
function needsQuotes(spelling: string, edits: readonly Edit[]): boolean {
  const special = /[,[\]{}]/.test(spelling) ? /: | #/ : /: | #|[,[\]{}]/;
  return edits.some(({ text }) => special.test(text));
}
