import { compileJq, type JqProgram, type Json, type Scope, scopeOf } from '#expressions';

/** Takes a program with or without the `${ }` that a definition puts around it. Offsets stay those of the text. */
export function compileExpression(text: string): JqProgram {
  return compileJq(text.replace(/^(\s*)\$\{(.*)\}\s*$/s, '$1  $2'));
}

export function scopeWith(variables: Readonly<Record<string, Json>>): Scope {
  return scopeOf(variables, Date.now());
}
