const token = /("(?:[^"\\]|\\.)*":?|-?\d[\d.e+-]*|true|false|null)/;
const longest = 100_000;

function classOf(text: string): string {
  if (text.endsWith(':')) return 'syntax-key';
  return text.startsWith('"') ? 'syntax-string' : 'syntax-literal';
}

/** A value as indented, coloured JSON. */
export function JsonView({ value }: { value: unknown }) {
  const text = JSON.stringify(value ?? null, null, 2);
  // Splitting at a capturing group puts the tokens at the odd positions.
  const parts = text.slice(0, longest).split(token);
  return (
    <pre class="output" tabIndex={0}>
      {parts.map((part, index) =>
        index % 2 ? (
          <span key={index} class={classOf(part)}>
            {part}
          </span>
        ) : (
          part
        ),
      )}
      {text.length > longest && '\n… (cut off)'}
    </pre>
  );
}
