import type { ScriptArguments } from '#dsl';

/** Runs the code as the body of an async function if it can be one, so that it may `return`, and else as a module. */
const javascript = `
const fs = require('node:fs');
const { code, variables, isAwaited } = JSON.parse(fs.readFileSync(3, 'utf8'));
for (const [name, value] of Object.entries(variables)) {
  Object.defineProperty(globalThis, name, { value, writable: true, configurable: true });
}
const source = code + '\\n//# sourceURL=script';
let run;
try {
  run = new (async () => {}).constructor('require', source);
} catch {
  run = () => import('data:text/javascript,' + encodeURIComponent(source)).then(() => undefined);
}
run(require).then(
  (result) => result !== undefined && isAwaited && fs.writeFileSync(4, JSON.stringify(result) ?? 'null'),
  (error) => {
    console.error(String(error));
    process.exit(1);
  },
);
`;

const python = `
def main():
    import json, os, sys
    with os.fdopen(3, encoding='utf-8') as pipe:
        given = json.load(pipe)
    del sys.argv[0]
    scope = sys.modules['__main__'].__dict__
    del scope['main']
    scope.update(given['variables'])
    exec(compile(given['code'], 'script', 'exec'), scope)
main()
`;

/** Each reads the code and its variables from a pipe, so that neither reaches a disk or a command line. */
export const interpreters: Readonly<Record<ScriptArguments['language'], { command: string; arguments: string[] }>> = {
  javascript: { command: process.execPath, arguments: ['--eval', `{${javascript}}`, '--', 'script'] },
  python: { command: 'python3', arguments: ['-X', 'utf8', '-c', python, 'script'] },
};
