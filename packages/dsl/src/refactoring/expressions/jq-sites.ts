import type { JqNode, JqNodeOf, JqPatternEntry, JqSpan } from '#expressions';
import type { ExpressionNote } from '../../document/place.ts';
import { spellKey, spellPath } from '../renames.ts';
import { type Edit, type Site, siteAt } from '../tracking/plans.ts';

export function constantKey(node: JqNode): string | undefined {
  return node.kind === 'literal' && typeof node.value === 'string' ? node.value : undefined;
}

/** Splits `$a.b["c"]` into where it starts and its constant keys. */
export function chainOf(node: JqNode): { root: JqNode; keys: string[] } {
  const key = node.kind === 'index' ? constantKey(node.key) : undefined;
  if (node.kind !== 'index' || key === undefined) return { root: node, keys: [] };
  const { root, keys } = chainOf(node.target);
  return { root, keys: [...keys, key] };
}

export function replacing({ offset }: ExpressionNote, { start, end }: JqSpan, text: string): Edit {
  return { start: offset + start, end: offset + end, text };
}

/** `.a`, `."a"` or `["a"]`. New keys take the same form. */
export function indexSite(note: ExpressionNote, node: JqNodeOf<'index'>): Site {
  const { target, key } = node;
  const mark = node.optional ? '?' : '';
  return siteAt(note.place, note.offset + key.start, (keys) => {
    if (keys.length === 0) {
      const leading = target.kind === 'identity';
      const start = leading ? node.start : node.end - note.source.slice(target.end, node.end).trimStart().length;
      return [{ ...replacing(note, { start, end: node.end }, ''), leading }];
    }
    const isBracketed = note.source.slice(key.end, node.end).includes(']');
    const spelled = keys.map((one) => spellLike(note, key, one));
    return [replacing(note, key, spelled.join(isBracketed ? `]${mark}[` : `${mark}.`))];
  });
}

/** `{a}`, whose result keeps its key. */
export function shorthandSite(note: ExpressionNote, key: JqNode): Site {
  return siteAt(note.place, note.offset + key.start, (keys) => [withValue(note, key, spellPath(keys))]);
}

export function withValue(note: ExpressionNote, key: JqNode, value: string): Edit {
  return replacing(note, key, `${note.source.slice(key.start, key.end)}: ${value}`);
}

/** `{a: $x}` or `{$a}` after `as`. The variables keep their names. */
export function patternSite(note: ExpressionNote, entry: JqPatternEntry): Site {
  const { key, variable, pattern } = entry;
  return siteAt(note.place, note.offset + key.start, (keys) => {
    if (keys.length === 0 || (variable !== undefined && pattern)) return undefined;
    const opening = keys.map((one) => spellLike(note, key, one)).join(': {');
    const closing = '}'.repeat(keys.length - 1);
    if (!pattern) return [replacing(note, entry, `${opening}: $${variable}${closing}`)];
    const last = { start: entry.end - 1, end: entry.end };
    const closed = closing ? [replacing(note, last, note.source.charAt(last.start) + closing)] : [];
    return [replacing(note, key, opening), ...closed];
  });
}

/** `has("a")`. */
export function hasSite(note: ExpressionNote, call: JqNode, key: JqNode): Site {
  return siteAt(note.place, note.offset + key.start, (keys) => {
    if (keys.length === 0) return undefined;
    const last = JSON.stringify(keys.at(-1));
    if (keys.length === 1) return [replacing(note, key, last)];
    return [replacing(note, call, `(${spellPath(keys.slice(0, -1))} | has(${last}))`)];
  });
}

function spellLike({ source }: ExpressionNote, old: JqNode, key: string): string {
  return source.charAt(old.start) === '"' ? JSON.stringify(key) : spellKey(key);
}
