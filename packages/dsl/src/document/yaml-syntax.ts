import { Composer, type CST, type ErrorCode, Lexer, type ParsedNode, Parser, type YAMLError } from 'yaml';
import { DocumentError } from '../diagnostic.ts';
import type { DocumentLimits } from '../source.ts';
import { tooDeep } from './guards.ts';
import type { Finding, Report } from './report.ts';

/** Later errors mostly follow from the first ones. */
const mostErrors = 10;

/** The syntax tree of the one document in a text, by YAML 1.2's core schema. Throws a `DocumentError`. */
export function parseYaml(report: Report, limits: DocumentLimits): ParsedNode | null {
  const composer = new Composer({ schema: 'core', stringKeys: true, uniqueKeys: false, resolveKnownTags: false });
  const documents = [...composer.compose(tokens(report, limits), true, report.text.length)];
  const errors = documents.flatMap(({ errors, warnings }) => [
    ...errors,
    ...warnings.filter(({ code }) => code === 'TAG_RESOLVE_FAILED'),
  ]);
  for (const error of errors.slice(0, mostErrors)) {
    const [offset] = error.pos;
    report.add('error', explain(error, report.text), offset, '', `line ${report.locate(offset).line}`);
  }
  if (errors.length > 0) throw new DocumentError(report.diagnostics);

  const [first, second] = documents.filter(({ contents }) => contents && contents.range[1] > contents.range[0]);
  if (second) {
    const suggestion = 'Put each document in a file of its own.';
    report.abort({ code: 'syntax', message: 'The text holds several YAML documents', suggestion }, second.range[0]);
  }
  return first?.contents ?? null;
}

/** Watches the depth while parsing, so that endless nesting is refused before it costs memory or stack. */
function* tokens(report: Report, limits: DocumentLimits): Generator<CST.Token> {
  const parser = new Parser();
  const documentAndScalar = 2;
  for (const lexeme of new Lexer().lex(report.text)) {
    const { offset } = parser;
    yield* parser.next(lexeme);
    if (parser.stack.length > limits.documentDepth + documentAndScalar) report.abort(tooDeep(limits), offset);
  }
  yield* parser.end();
}

const remedies: Partial<Record<ErrorCode, string>> = {
  BAD_INDENT: 'Check the indentation, and that every bracket is closed.',
  BLOCK_AS_IMPLICIT_KEY: 'Check the indentation, and quote any value that holds ": ".',
  BAD_DQ_ESCAPE: 'Use single quotes, in which a backslash is an ordinary character.',
  TAG_RESOLVE_FAILED: 'Quote a value that begins with "!".',
};

function explain({ code, message, pos: [offset] }: YAMLError, text: string): Finding {
  const lineStart = offset === 0 ? 0 : text.lastIndexOf('\n', offset - 1) + 1;
  const [line = ''] = text.slice(lineStart).split('\n', 1);
  if (/^\s*```/.test(text)) {
    return {
      code: 'syntax',
      message: 'The text is wrapped in a Markdown code fence',
      suggestion: 'Remove the ``` lines.',
    };
  }
  if (/^\s*\/[/*]/.test(line)) {
    return {
      code: 'syntax',
      message: 'JSON has no comments, and those of YAML begin with #',
      suggestion: 'Remove it.',
    };
  }
  if (/^ *\u00a0|[:-]\u00a0/.test(line)) {
    const suggestion = 'Replace it with an ordinary space. It comes from copying out of a web page or a document.';
    return { code: 'syntax', message: 'The line has a no-break space (U+00A0), which YAML takes for text', suggestion };
  }
  if (code === 'TAB_AS_INDENT' || /^ *\t/.test(line)) {
    return { code: 'syntax', message: 'YAML does not allow tabs as indentation', suggestion: 'Indent with spaces.' };
  }
  if (code === 'NON_STRING_KEY') {
    return { code: 'syntax', message: 'A key must be text', suggestion: 'Quote a value that begins with "{" or "[".' };
  }
  const suggestion = /[:-] +\$\{/.test(line) ? "Put the expression in single quotes: '${ ... }'." : remedies[code];
  return { code: 'syntax', message, suggestion };
}
