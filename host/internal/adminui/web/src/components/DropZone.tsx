import { useState } from 'preact/hooks';
import { Icon } from './Icon';

interface Props {
  label: string;
  hint?: string;
  accept?: string;
  multiple?: boolean;
  onFiles: (files: [File, ...File[]]) => void;
}

/** Takes files that are dropped on it or chosen through it. */
export function DropZone({ label, hint, accept, multiple, onFiles }: Props) {
  const [over, setOver] = useState(false);
  const take = (files: FileList | null | undefined): void => {
    const [first, ...rest] = files ?? [];
    if (first) onFiles([first, ...rest]);
  };
  return (
    <label
      class={`drop ${over ? 'over' : ''}`}
      onDragOver={(event) => {
        event.preventDefault();
        setOver(true);
      }}
      onDragLeave={() => setOver(false)}
      onDrop={(event) => {
        event.preventDefault();
        setOver(false);
        take(event.dataTransfer?.files);
      }}
    >
      <Icon name="upload" />
      <strong>{label}</strong>
      <span class="muted">{hint ?? 'or click to choose'}</span>
      <input
        class="unseen"
        type="file"
        accept={accept}
        multiple={multiple}
        onChange={({ currentTarget: input }) => {
          take(input.files);
          // Choosing the same file again must count as a change.
          input.value = '';
        }}
      />
    </label>
  );
}
