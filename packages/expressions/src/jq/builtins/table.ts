import type { Code } from '../compiler/code.ts';

export const builtins: Readonly<Record<string, (...args: Code[]) => Code>> = {};
