import { type Alias, isAlias, isMap, isScalar, type ParsedNode, type Scalar, type YAMLMap, type YAMLSeq } from 'yaml';
import type { DocumentLimits } from '../source.ts';
import { didYouMean } from '../suggestion.ts';
import { exceedsSize, numberLoss, tooDeep, tooLarge, trailingComma } from './guards.ts';
import type { Finding, Report } from './report.ts';
import { childPointer, listTree, mappingTree, type Tree } from './tree.ts';
import { parseYaml } from './yaml-syntax.ts';

/** Removes a byte-order mark and unifies line ends. Every character keeps its line and column. */
export function normalizeText(text: string): string {
  return text.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n');
}

/**
 * Reads the report's text as YAML or JSON. A mistake that leaves the shape clear, such as a duplicate key, is reported
 * and read past. Any other throws a `DocumentError`.
 */
export function readTree(report: Report, limits: DocumentLimits): Tree {
  if (exceedsSize(report.text, limits)) report.abort(tooLarge(limits), 0);
  const root = parseYaml(report, limits);
  if (!root) return { value: null, start: 0 };
  const isJson = /[{[]/.test(report.text.charAt(root.range[0]));
  return read(root, '', 0, { report, limits, isJson, anchors: new Map(), aliasBytes: 0, deepest: 0 });
}

interface Reader {
  readonly report: Report;
  readonly limits: DocumentLimits;
  /** A text that is one bracketed value is meant as JSON, and YAML would misread some mistakes in it. */
  readonly isJson: boolean;
  /** With the size and depth that each has once expanded. */
  readonly anchors: Map<string, { tree: Tree; bytes: number; height: number }>;
  /** How much the aliases so far would add to the text. They share their anchor's tree, and are never copied. */
  aliasBytes: number;
  deepest: number;
}

function read(node: ParsedNode, pointer: string, depth: number, reader: Reader): Tree {
  if (isAlias(node)) return readAlias(node, pointer, depth, reader);
  const { aliasBytes, deepest } = reader;
  const [start, end] = node.range;
  reader.deepest = isScalar(node) ? depth : depth + 1;
  if (reader.deepest > reader.limits.documentDepth) reader.report.abort(tooDeep(reader.limits), start, pointer);
  const tree = isScalar(node)
    ? readScalar(node, pointer, reader)
    : isMap(node)
      ? readMapping(node, pointer, depth + 1, reader)
      : readList(node, pointer, depth + 1, reader);
  if (node.anchor) {
    const bytes = end - start + reader.aliasBytes - aliasBytes;
    reader.anchors.set(node.anchor, { tree, bytes, height: reader.deepest - depth });
  }
  reader.deepest = Math.max(deepest, reader.deepest);
  return tree;
}

function readAlias({ source, range: [start] }: Alias.Parsed, pointer: string, depth: number, reader: Reader): Tree {
  const { report, limits, anchors } = reader;
  const anchor = anchors.get(source);
  if (!anchor) {
    const message = `The alias *${source} has no complete anchor &${source} before it`;
    const suggestion = didYouMean(source, anchors.keys()) ?? 'Quote a value that begins with "*".';
    return report.abort({ code: 'reference', message, suggestion }, start, pointer);
  }
  reader.aliasBytes += anchor.bytes;
  reader.deepest = Math.max(reader.deepest, depth + anchor.height);
  if (report.text.length + reader.aliasBytes > limits.documentBytes) {
    report.abort(tooLarge(limits, 'With its aliases expanded, the document'), start, pointer);
  }
  if (reader.deepest > limits.documentDepth) report.abort(tooDeep(limits), start, pointer);
  return anchor.tree;
}

function readScalar({ value, range: [start, end] }: Scalar.Parsed, pointer: string, reader: Reader): Tree {
  const spelling = reader.report.text.slice(start, end);
  const objection = typeof value === 'number' ? integerLoss(spelling, value) : misreadJson(spelling, reader);
  if (objection) reader.report.add('error', objection, start, pointer);
  const isData = typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean';
  return { value: isData ? value : null, start, spelling };
}

function integerLoss(spelling: string, value: number): Finding | undefined {
  const hasPrefix = /^(?:0x|0o|\+)[\da-f]+$/i.test(spelling) && !/^\+.*e/i.test(spelling);
  return numberLoss(hasPrefix ? String(BigInt(spelling)) : spelling, value);
}

function misreadJson(spelling: string, { isJson }: Reader): Finding | undefined {
  if (!isJson) return undefined;
  if (/^[+-]?(?:NaN|Infinity)$/.test(spelling)) {
    return {
      code: 'syntax',
      message: `JSON has no number ${spelling}`,
      suggestion: 'Write null, or quote it as text.',
    };
  }
  if (!/^(?!["'])(?:.*\s)?\/[/*]/s.test(spelling)) return undefined;
  return { code: 'syntax', message: 'JSON does not allow comments', suggestion: 'Remove it, or write YAML with "#".' };
}

function readList(node: YAMLSeq.Parsed, pointer: string, depth: number, reader: Reader): Tree {
  const items = node.items.map((item, index) => read(item, `${pointer}/${index}`, depth, reader));
  refuseTrailingComma(node.items.at(-1), node, pointer, reader);
  return listTree({ start: node.range[0] }, items);
}

function readMapping(node: YAMLMap.Parsed, pointer: string, depth: number, reader: Reader): Tree {
  const { report } = reader;
  const fields = new Map<string, Tree>();
  const written = new Map<string, number>();
  for (const { key, value } of node.items) {
    const [keyStart, keyEnd] = key.range;
    const name = String(read(key, pointer, depth, reader).value);
    const fieldPointer = childPointer(pointer, name);
    const refuse = (message: string, suggestion: string): void =>
      report.add('error', { code: 'syntax', message, suggestion }, keyStart, fieldPointer);
    const field = value ? read(value, fieldPointer, depth, reader) : { value: null, start: keyStart };

    if (report.text.slice(keyStart, keyEnd) === '<<') {
      for (const merged of field.items ?? [field]) {
        if (!merged.fields) refuse('Only mappings can be merged with "<<"', 'Give it an alias of a mapping.');
        for (const [name, field] of merged.fields ?? []) if (!fields.has(name)) fields.set(name, field);
      }
      continue;
    }
    const earlier = written.get(name);
    if (earlier !== undefined) {
      refuse(`Duplicate key '${name}', first used on line ${report.locate(earlier).line}`, 'Remove or rename one.');
    } else {
      if (!value) refuse(`The key '${name}' has no value`, 'Write "key: value", with a space after the colon.');
      written.set(name, keyStart);
    }
    fields.set(name, { ...field, keyStart });
  }
  refuseTrailingComma(node.items.at(-1)?.value, node, pointer, reader);
  return mappingTree({ start: node.range[0] }, fields);
}

function refuseTrailingComma(
  last: ParsedNode | null | undefined,
  node: ParsedNode,
  pointer: string,
  reader: Reader,
): void {
  if (!reader.isJson || !last) return;
  const comma = /^\s*,/.exec(reader.report.text.slice(last.range[1], node.range[1]));
  if (comma) reader.report.add('error', trailingComma, last.range[1] + comma[0].length - 1, pointer);
}
