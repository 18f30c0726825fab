export * from './diagnostic.ts';
export type * from './program/events.ts';
export type * from './program/formula.ts';
export * from './program/problem.ts';
export type * from './program/program.ts';
export * from './program/task.ts';
export * from './source.ts';
