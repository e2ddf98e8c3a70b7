import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { useNodeTypeNames } from '../api/catalog';
import type { Editor, EditorOptions, Mark } from './types';
import { loadVocabulary } from './vocabulary';

interface Props extends Omit<EditorOptions, 'vocabulary'> {
  name: string;
  thisType?: string;
  mark?: Mark;
  invalid?: boolean;
}

/** A CodeMirror editor. Its code is fetched when the first one is shown. */
export function CodeEditor(props: Props) {
  const { name, value, language, inline, mark, invalid } = props;
  const host = useRef<HTMLDivElement>(null);
  const [editor, setEditor] = useState<Editor>();
  const [failed, setFailed] = useState(false);
  const types = useNodeTypeNames();
  const latest = useRef({ ...props, types });
  latest.current = { ...props, types };

  useLayoutEffect(() => {
    let created: Editor | undefined;
    let gone = false;
    import('./editor').then(
      ({ createEditor }) => {
        if (gone || !host.current) return;
        created = createEditor(host.current, {
          ...latest.current,
          onChange: (text) => latest.current.onChange(text),
          vocabulary: () => loadVocabulary(latest.current.types, latest.current.thisType),
        });
        setEditor(created);
      },
      () => setFailed(true),
    );
    return () => {
      gone = true;
      created?.destroy();
    };
  }, [language]);
  useLayoutEffect(() => editor?.setValue(value), [editor, value]);
  useLayoutEffect(() => editor?.setMark(mark), [editor, mark]);

  if (failed)
    return (
      <textarea
        class="mono fill"
        aria-label={props.label}
        value={value}
        onInput={(event) => props.onChange(event.currentTarget.value)}
      />
    );
  return <div ref={host} class={`editor ${inline ? 'inline' : ''}`} data-name={name} aria-invalid={invalid} />;
}
