import { Document, isMap, isNode, isScalar, type Node, Pair, parseDocument, visit, YAMLMap, YAMLSeq } from 'yaml';
import type { Report } from '../document/report.ts';
import { asWritten, listTree, mappingTree, rewrite, type Tree } from '../document/tree.ts';
import { upgradeSpellings } from '../v1/older-spellings.ts';
import { semanticVersion } from './naming.ts';
import { commentsOf } from './printing.ts';
import { currentVersion } from './settings.ts';

/** Brings a 1.0 definition to the current spellings. What does not change keeps its comments, quotes and order. */
export function respell(original: Tree, report: Report): string {
  const versioned =
    (change: (text: string) => string) =>
    (tree: Tree): Tree => ({ ...tree, value: change(String(asWritten(tree).value)) });
  let tree = liftForeach(upgradeSpellings(original, report));
  tree = rewrite(
    tree,
    ['document', 'dsl'],
    versioned((dsl) => (/^1\.0\.\d+$/.test(dsl) ? dsl : currentVersion)),
  );
  tree = rewrite(tree, ['document', 'version'], versioned(semanticVersion));
  const { text } = report;
  if (/^\s*\{/.test(text)) return new Document(tree.value, { aliasDuplicateObjects: false }).toString({ lineWidth: 0 });
  if (JSON.stringify(tree.value) === JSON.stringify(original.value)) return text;

  const document: Document = parseDocument(text, { merge: true });
  document.contents = new Rebuilder(document).nodeFor(tree);
  const indent = /^( +)[^\s#-]/m.exec(text)?.[1]?.length ?? 2;
  const indentSeq = !/^( *)[^\s#-].*:\n\1- /m.test(text);
  const result = document.toString({ lineWidth: 0, indent, indentSeq, flowCollectionPadding: /: [[{] /.test(text) });
  // A comment on a field that is gone, such as `execute`, goes to the end.
  const kept = new Set(commentsOf(result).map(({ comment }) => comment.trim()));
  const homeless = commentsOf(text).filter(({ comment }) => !kept.has(comment.trim()));
  return result + homeless.map(({ comment }) => `#${comment}\n`).join('');
}

/** Moves a `foreach` from inside `listen` to beside it. */
function liftForeach(tree: Tree): Tree {
  if (tree.items) return listTree(tree, tree.items.map(liftForeach));
  if (!tree.fields) return tree;
  const fields = Array.from(tree.fields).flatMap(([key, field]): [string, Tree][] => {
    if (['set', 'with', 'metadata'].includes(key) && !field.fields?.has('listen')) return [[key, field]];
    const { foreach, ...rest } = Object.fromEntries(field.fields ?? []);
    if (key !== 'listen' || !foreach || !rest.to || tree.fields?.has('foreach')) return [[key, liftForeach(field)]];
    return [
      [key, mappingTree(field, Object.entries(rest))],
      ['foreach', liftForeach(foreach)],
    ];
  });
  return mappingTree(tree, fields);
}

/** Builds the nodes of a rewritten tree from those of the document, found by where they stood in the text. */
class Rebuilder {
  readonly #document: Document;
  readonly #nodes = new Map<number, Node[]>();
  readonly #pairs = new Map<number, Pair>();
  readonly #reused = new Set<Node>();
  readonly #values = new Map<Node, string>();

  constructor(document: Document) {
    this.#document = document;
    visit(document, {
      Node: (key, node) => {
        const [start = -1] = node.range ?? [];
        if (key !== 'key') this.#nodes.set(start, [...(this.#nodes.get(start) ?? []), node]);
        // A comment above a mapping's first field follows that field, wherever it moves.
        const first = isMap(node) && !node.flow && key === 'value' ? node.items[0]?.key : undefined;
        if (isScalar(first) && node.commentBefore && !first.commentBefore) {
          [first.commentBefore, node.commentBefore] = [node.commentBefore, undefined];
        }
        this.#values.set(node, JSON.stringify(node.toJS(document)));
      },
      Pair: (_, pair) => {
        if (isScalar(pair.key)) this.#pairs.set(pair.key.range?.[0] ?? -1, pair);
      },
    });
  }

  /** `written` is what stood in this place, which may be an alias. */
  nodeFor(tree: Tree, written?: unknown): Node {
    const candidates = [...(isNode(written) ? [written] : []), ...(this.#nodes.get(tree.start) ?? [])];
    const wanted = JSON.stringify(tree.value);
    const same = candidates.find((node) => this.#values.get(node) === wanted);
    if (same) {
      this.#reused.add(same);
      return same;
    }
    const node = tree.fields
      ? this.#mapping(tree.fields)
      : tree.items
        ? this.#list(tree.items)
        : this.#document.createNode(tree.value);
    // The node that this one replaces gives up its comments, so that they appear once.
    const old = candidates.find((one) => !this.#reused.has(one) && isScalar(one) === isScalar(node));
    if (old) {
      const { comment, commentBefore, spaceBefore, anchor } = old;
      Object.assign(
        node,
        { comment, commentBefore, spaceBefore, anchor },
        isMap(old) && isMap(node) && { flow: old.flow },
      );
      Object.assign(old, { comment: undefined, commentBefore: undefined, spaceBefore: undefined, anchor: undefined });
    }
    return node;
  }

  #list(items: readonly Tree[]): Node {
    return Object.assign(new YAMLSeq(), { items: items.map((item) => this.#hoisted(this.nodeFor(item))) });
  }

  /** A comment above a name goes above the dash that the name now has. */
  #hoisted(item: Node): Node {
    const key = isMap(item) ? item.items[0]?.key : undefined;
    if (!isScalar(key) || item.range) return item;
    item.commentBefore ??= key.commentBefore;
    item.spaceBefore ??= key.spaceBefore;
    Object.assign(key, { commentBefore: undefined, spaceBefore: undefined });
    return item;
  }

  #mapping(fields: ReadonlyMap<string, Tree>): Node {
    const items = Array.from(fields, ([name, field]) => {
      const pair = this.#pairs.get(field.keyStart ?? -1);
      this.#pairs.delete(field.keyStart ?? -1);
      const key = isScalar(pair?.key) ? Object.assign(pair.key, { value: name }) : name;
      return new Pair(key, this.nodeFor(field, pair?.value));
    });
    return Object.assign(new YAMLMap(), { items });
  }
}
