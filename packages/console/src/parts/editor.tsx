import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { yaml } from '@codemirror/lang-yaml';
import { HighlightStyle, syntaxHighlighting } from '@codemirror/language';
import { lintGutter, setDiagnostics } from '@codemirror/lint';
import { EditorState, type Text } from '@codemirror/state';
import { EditorView, highlightActiveLine, keymap, lineNumbers, placeholder } from '@codemirror/view';
import { tags } from '@lezer/highlight';
import { type ReactNode, useEffect, useRef } from 'react';
import type { Diagnostic } from '#dsl';

export interface EditorProps {
  /** Later values are ignored. Give the editor another `key` to begin afresh. */
  initial: string;
  /** Without it the text can only be read. */
  onChange?(text: string): void;
  diagnostics?: readonly Diagnostic[];
  /** Each new object moves the cursor there. */
  focus?: { line: number };
}

const look = [
  EditorView.theme({
    '&': { maxHeight: 'max(360px, 100vh - 230px)', fontSize: '12.5px' },
    '&.cm-focused': { outline: 'none' },
    '.cm-scroller': { fontFamily: 'var(--mono)', lineHeight: '1.6' },
    '.cm-content, .cm-gutter': { minHeight: '340px !important' },
    '.cm-content': { caretColor: 'var(--ink) !important' },
    '.cm-gutters': { background: 'var(--surface) !important', color: 'var(--faint) !important', border: 'none' },
    '.cm-activeLine': { background: 'color-mix(in srgb, var(--accent) 14%, transparent) !important' },
    '.cm-tooltip': { background: 'var(--surface) !important', borderColor: 'var(--line) !important' },
  }),
  syntaxHighlighting(
    HighlightStyle.define([
      { tag: tags.propertyName, color: 'var(--accent)' },
      { tag: tags.string, color: 'var(--warn)' },
      { tag: tags.comment, color: 'var(--muted)', fontStyle: 'italic' },
    ]),
  ),
];

/** When a browser types over a selection by itself, it tries to carry the colours along in inline styles. */
const typingOver = EditorView.domEventHandlers({
  beforeinput({ inputType, data }, view) {
    // A busy browser handles input before it tells of a new selection, so the editor is made to look now.
    document.dispatchEvent(new Event('selectionchange'));
    const { state } = view;
    if (inputType !== 'insertText' || data === null || state.readOnly || state.selection.main.empty) return false;
    view.dispatch(state.replaceSelection(data), { userEvent: 'input.type', scrollIntoView: true });
    return true;
  },
});

/** It lives in a shadow root, where CodeMirror styles it without the inline style sheet that the page's policy forbids. */
export default function Editor({ initial, onChange, diagnostics, focus }: EditorProps): ReactNode {
  const host = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView>(null);
  const first = useRef({ initial, onChange });

  useEffect(() => {
    const root = host.current?.shadowRoot ?? host.current?.attachShadow({ mode: 'open' });
    const { initial: doc, onChange: tell } = first.current;
    const extensions = [
      lineNumbers(),
      highlightActiveLine(),
      history(),
      keymap.of([...defaultKeymap, ...historyKeymap]),
      yaml(),
      look,
      typingOver,
      EditorState.readOnly.of(!tell),
      EditorView.contentAttributes.of({ 'aria-label': 'Definition' }),
      EditorView.updateListener.of(({ docChanged, state }) => docChanged && tell?.(state.doc.toString())),
      tell ? [lintGutter(), placeholder('Paste a definition, in YAML or JSON')] : [],
    ];
    view.current = new EditorView({ doc, extensions, root, parent: root });
    return () => view.current?.destroy();
  }, []);

  useEffect(() => {
    if (!view.current || !diagnostics) return;
    const { state } = view.current;
    const marks = diagnostics.map(({ severity, message, ...place }) => ({
      severity,
      message,
      ...rangeOf(state.doc, place),
    }));
    view.current.dispatch(setDiagnostics(state, marks));
  }, [diagnostics]);

  useEffect(() => {
    if (!view.current || !focus) return;
    const anchor = rangeOf(view.current.state.doc, focus).from;
    view.current.dispatch({ selection: { anchor }, effects: EditorView.scrollIntoView(anchor, { y: 'center' }) });
    view.current.focus();
  }, [focus]);

  return <div ref={host} />;
}

function rangeOf(text: Text, { line, column = 1 }: { line: number; column?: number }): { from: number; to: number } {
  const { from, to } = text.line(Math.max(1, Math.min(line, text.lines)));
  return { from: Math.min(from + column - 1, to), to };
}
