/** A route template with its parameters set off. */
export function Template({ text }: { text: string }) {
  return (
    <code>
      {text.split(/((?<=^|\/):[^/]+|\{[^/}]+\})/).map((part, index) =>
        index % 2 ? (
          <span key={index} class="syntax-keyword">
            {part}
          </span>
        ) : (
          part
        ),
      )}
    </code>
  );
}
