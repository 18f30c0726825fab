import type { Report } from '../document/report.ts';
import { listTree, mappingTree, rewrite, type Tree } from '../document/tree.ts';
import { taskKinds } from './tasks/task.ts';

/** Says that something is in an older spelling, and gives the current one. */
type Notice = (tree: Tree, older: string, current: string) => void;

function noticeTo(report: Report): Notice {
  return (tree, older, current) => {
    const message = `${older} is an older spelling`;
    report.add('warning', { code: 'dubious', message, suggestion: `Write ${current}.` }, tree.keyStart ?? tree.start);
  };
}

/** Like `upgradeSpellings`, for a document that holds one task. */
export function upgradeFunction(task: Tree, report: Report): Tree {
  return upgradeTask(task, noticeTo(report));
}

/** Rewrites the spellings of the 1.0.0 alphas into the current ones. What moves keeps its place in the text. */
export function upgradeSpellings(workflow: Tree, report: Report): Tree {
  const notice = noticeTo(report);
  let tree = rewrite(upgradeDataFlow(workflow, notice), ['do'], (list) => upgradeList(list, notice));
  tree = rewrite(tree, ['use', 'functions', '*'], (task) => upgradeTask(task, notice));
  for (const phase of ['before', 'after']) {
    tree = rewrite(tree, ['use', 'extensions', '*', '*', phase], (list) => upgradeList(list, notice));
  }
  return tree;
}

/** Fields that have a new name or place, as dotted paths within a task. */
const movedFields: readonly { older: string; current: string; calls?: string }[] = [
  { older: 'execute.sequentially', current: 'do' },
  { older: 'execute.concurrently', current: 'fork.branches' },
  { older: 'execute.compete', current: 'fork.compete' },
  { older: 'with.uri', current: 'with.endpoint', calls: 'http' },
  { older: 'with.operationRef', current: 'with.operation', calls: 'asyncapi' },
  { older: 'with.binding', current: 'with.protocol', calls: 'asyncapi' },
  { older: 'with.payload', current: 'with.message.payload', calls: 'asyncapi' },
];

const listPaths = ['do', 'try', 'catch.do', 'fork.branches', 'foreach.do', 'listen.foreach.do'];

function upgradeTask(task: Tree, notice: Notice): Tree {
  const callee = task.fields?.get('call')?.value;
  let tree = upgradeDataFlow(task, notice);
  for (const { older, current, calls = callee } of movedFields) {
    if (calls === callee) tree = move(tree, older, current, notice);
  }
  for (const path of listPaths) tree = rewrite(tree, path.split('.'), (list) => upgradeList(list, notice));
  tree = rewrite(tree, ['switch'], (cases) => (cases.fields ? asNamedList(cases, notice) : cases));
  tree = rewrite(tree, ['emit', 'event'], (event) =>
    event.fields?.has('type') && !event.fields.has('with') ? wrap(event, 'with', notice) : event,
  );
  if (callee === 'http') {
    tree = rewrite(tree, ['with', 'endpoint', 'authentication'], (name) =>
      typeof name.value === 'string' ? wrap(name, 'use', notice) : name,
    );
  }
  if (callee === 'openapi' || callee === 'asyncapi' || callee === 'grpc') {
    tree = rewrite(tree, ['with', callee === 'grpc' ? 'proto' : 'document'], (resource) =>
      upgradeResource(resource, notice),
    );
  }
  return rewrite(tree, ['run', 'script', 'source'], (resource) => upgradeResource(resource, notice));
}

function upgradeDataFlow(owner: Tree, notice: Notice): Tree {
  return move(move(owner, 'output.from', 'output.as', notice), 'output.to', 'export.as', notice);
}

function upgradeResource(resource: Tree, notice: Notice): Tree {
  return typeof resource.value === 'string' || resource.fields?.has('uri')
    ? wrap(resource, 'endpoint', notice)
    : resource;
}

/** A list of tasks was once a mapping of them, and a body was one task with no name. */
function upgradeList(list: Tree, notice: Notice): Tree {
  let tree = list;
  if (list.fields?.size && [...list.fields.values()].every(isTask)) tree = asNamedList(list, notice);
  else if (isTask(list)) {
    notice(list, 'A single task in place of a list', 'it as a named item: "- name:"');
    tree = listTree(list, [mappingTree(list, [['task', list]])]);
  }
  return tree.items ? rewrite(tree, ['*', '*'], (task) => upgradeTask(task, notice)) : tree;
}

function isTask({ fields }: Tree): boolean {
  return [...(fields?.keys() ?? [])].some((key) => key === 'execute' || taskKinds.has(key));
}

function asNamedList(mapping: Tree, notice: Notice): Tree {
  notice(mapping, 'A mapping in place of a list', '"- " before each name');
  const items = Array.from(mapping.fields ?? [], ([name, entry]) => mappingTree(entry, [[name, entry]]));
  return listTree(mapping, items);
}

function wrap(tree: Tree, key: string, notice: Notice): Tree {
  notice(tree, `Leaving out '${key}'`, `this value under '${key}'`);
  return mappingTree(tree, [[key, tree]]);
}

function move(owner: Tree, older: string, current: string, notice: Notice): Tree {
  const moved = find(owner, older.split('.'));
  if (!moved || find(owner, current.split('.'))) return owner;
  notice(moved, `'${older}'`, `'${current}'`);
  return put(remove(owner, older.split('.')), current.split('.'), moved);
}

function find(tree: Tree, path: string[]): Tree | undefined {
  return path.reduce<Tree | undefined>((parent, key) => parent?.fields?.get(key), tree);
}

/** Also removes the mappings that this leaves empty. */
function remove(tree: Tree, [key = '', ...rest]: string[]): Tree {
  const fields = new Map(tree.fields);
  const child = fields.get(key);
  const remainder = child && rest.length > 0 ? remove(child, rest) : undefined;
  if (remainder?.fields?.size) fields.set(key, remainder);
  else fields.delete(key);
  return mappingTree(tree, fields);
}

function put(tree: Tree | undefined, [key, ...rest]: string[], value: Tree): Tree {
  if (key === undefined) return value;
  return mappingTree(tree ?? value, [...(tree?.fields ?? []), [key, put(tree?.fields?.get(key), rest, value)]]);
}
