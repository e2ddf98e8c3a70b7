// The lazily loaded chunk. It shares nothing but types with the rest of the UI.
import { autocompletion, closeBrackets, closeBracketsKeymap } from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { html } from '@codemirror/lang-html';
import { javascript, javascriptLanguage } from '@codemirror/lang-javascript';
import { json } from '@codemirror/lang-json';
import { bracketMatching, indentOnInput } from '@codemirror/language';
import { lintGutter, setDiagnostics } from '@codemirror/lint';
import { searchKeymap } from '@codemirror/search';
import { Annotation, EditorState, type Extension } from '@codemirror/state';
import { EditorView, highlightActiveLine, keymap, lineNumbers, placeholder } from '@codemirror/view';
import { completeScript } from './completion';
import { cypher } from './cypher';
import { appearance } from './theme';
import type { Editor, EditorOptions, Mark } from './types';

const fromOutside = Annotation.define<boolean>();

// Left to replace highlighted text itself, Chromium copies its colour into a style attribute, which the CSP reports.
const replaceSelection = EditorView.domEventHandlers({
  beforeinput({ inputType, data: text }, view) {
    const { from, to } = view.state.selection.main;
    if (inputType !== 'insertText' || text === null || from === to) return false;
    const insert = () =>
      view.state.update(view.state.replaceSelection(text), { userEvent: 'input.type', scrollIntoView: true });
    const handled = view.state.facet(EditorView.inputHandler).some((handler) => handler(view, from, to, text, insert));
    if (!handled) view.dispatch(insert());
    return true;
  },
});

function languageSupport({ language, vocabulary }: EditorOptions): Extension {
  const autocomplete = completeScript(vocabulary);
  switch (language) {
    case 'script':
      return [javascript(), javascriptLanguage.data.of({ autocomplete })];
    case 'html':
      return [html(), EditorView.lineWrapping, EditorState.languageData.of(() => [{ autocomplete }])];
    case 'json':
      return json();
    case 'cypher':
      return cypher;
    case 'text':
      return [];
  }
}

function showMark(view: EditorView, mark: Mark | undefined): void {
  if (!mark) return view.dispatch(setDiagnostics(view.state, []));
  const { doc } = view.state;
  const line = doc.line(Math.min(Math.max(mark.line, 1), doc.lines));
  const indent = line.text.length - line.text.trimStart().length;
  const column = mark.column && mark.column <= line.length ? mark.column - 1 : indent;
  const from = line.from + column;
  view.dispatch(setDiagnostics(view.state, [{ from, to: line.to, severity: 'error', message: mark.message }]), {
    effects: EditorView.scrollIntoView(from),
  });
}

/** Puts an editor into `host`. */
export function createEditor(host: HTMLElement, options: EditorOptions): Editor {
  // In a shadow root CodeMirror adopts its style sheets; in the document it needs a <style>, which the CSP forbids.
  const root = host.shadowRoot ?? host.attachShadow({ mode: 'open', delegatesFocus: true });
  const view = new EditorView({
    root,
    parent: root,
    doc: options.value,
    extensions: [
      options.inline ? EditorView.lineWrapping : [lintGutter(), lineNumbers(), highlightActiveLine()],
      history(),
      indentOnInput(),
      bracketMatching(),
      closeBrackets(),
      autocompletion({ icons: false }),
      languageSupport(options),
      appearance,
      replaceSelection,
      placeholder(options.placeholder ?? ''),
      // Tab stays unbound so that it leaves the editor, and Mod-Enter belongs to the form around it.
      keymap.of([
        ...closeBracketsKeymap,
        ...defaultKeymap.filter(({ key }) => key !== 'Mod-Enter'),
        ...historyKeymap,
        ...searchKeymap,
      ]),
      EditorView.contentAttributes.of({ 'aria-label': options.label }),
      EditorView.updateListener.of((update) => {
        const typed =
          update.docChanged && !update.transactions.some((transaction) => transaction.annotation(fromOutside));
        if (typed) options.onChange(update.state.doc.toString());
      }),
    ],
  });
  return {
    setValue(value) {
      if (value === view.state.doc.toString()) return;
      view.dispatch({
        changes: { from: 0, to: view.state.doc.length, insert: value },
        annotations: fromOutside.of(true),
      });
    },
    setMark: (mark) => showMark(view, mark),
    destroy: () => view.destroy(),
  };
}
