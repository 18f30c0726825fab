import { Place } from '../document/place.ts';
import type { Tree } from '../document/tree.ts';
import type { Findings } from './finding.ts';

/** Fields that only describe, so that leaving one out changes no behaviour. */
const descriptive = ['description', 'metadata', 'id', 'name', 'title', 'detail'];
const declarations = ['functions', 'events', 'errors', 'retries', 'auth', 'definitions', 'handlers', 'policies'];

/** Watches which fields of a definition a migration reads, so that it cannot lose one without saying so. */
export class Readings {
  readonly definition: Place;
  readonly #original: Place;
  readonly #read = new Set<Tree>();

  constructor(original: Place) {
    this.#original = original;
    this.definition = new Place(original.report, original.tree && this.#watched(original.tree));
  }

  /** Reports each field that was never read, unless it is within one that was `kept` whole or the compiler spoke of it. */
  report(findings: Findings, kept: ReadonlySet<string>): void {
    const mentioned = new Set(
      findings.all.filter(({ message }) => /^Unknown field/.test(message)).map(({ pointer }) => pointer),
    );
    const walk = (place: Place): void => {
      if (kept.has(place.pointer)) return;
      const section = place.parent?.key ?? '';
      const isDeclaration = declarations.includes(section) && !place.pointer.startsWith('/states');
      if (
        isDeclaration &&
        place.at('name').exists &&
        place.fields().every((one) => one.key === 'name' || !this.#wasRead(one))
      ) {
        findings.note(place, `Nothing uses '${place.at('name').value}', so it is left out`);
        return;
      }
      for (const item of place.items()) walk(item);
      for (const field of place.fields()) {
        if (this.#wasRead(field)) walk(field);
        else if (!mentioned.has(field.pointer)) leftOut(field, findings);
      }
    };
    walk(this.#original);
  }

  #wasRead({ tree, key, parent }: Place): boolean {
    const isImplied = key === 'kind' && parent?.parent?.key === 'events';
    return isImplied || (tree !== undefined && this.#read.has(tree));
  }

  #watched(tree: Tree): Tree {
    if (!tree.fields && !tree.items) return tree;
    const read = this.#read;
    const fields = tree.fields && new Map(Array.from(tree.fields, ([key, field]) => [key, this.#watched(field)]));
    if (fields) {
      fields.get = (key) => {
        const field = tree.fields?.get(key);
        if (field) read.add(field);
        return Map.prototype.get.call(fields, key);
      };
      fields[Symbol.iterator] = () => {
        for (const field of tree.fields?.values() ?? []) read.add(field);
        return fields.entries();
      };
    }
    return { ...tree, fields, items: tree.items?.map((item) => this.#watched(item)) };
  }
}

function leftOut(field: Place, findings: Findings): void {
  const isUnused = !field.parent?.parent || field.parent.key === 'timeouts' || field.parent.key === 'errors';
  if (isUnused) findings.note(field, `Nothing uses '${field.key}', so it is left out`);
  else if (descriptive.includes(field.key))
    findings.note(field, `DSL 1.0 has no place for this '${field.key}', so it is left out`);
  else findings.unsupported(field, `DSL 1.0 has no equivalent of '${field.key}' here, so it is left out`);
}
