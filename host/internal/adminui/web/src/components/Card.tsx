import type { ComponentChildren } from 'preact';

interface Props {
  title: string;
  hint?: string;
  actions?: ComponentChildren;
  /** Lets the content, such as a table, reach the card's edges. */
  flush?: boolean;
  children: ComponentChildren;
}

/** A titled section of a screen. */
export function Card({ title, hint, actions, flush, children }: Props) {
  return (
    <section class="card" aria-label={title}>
      <header>
        <div>
          <h2>{title}</h2>
          {hint && <p class="muted">{hint}</p>}
        </div>
        <div class="row">{actions}</div>
      </header>
      <div class={flush ? 'card-flush' : 'card-body stack'}>{children}</div>
    </section>
  );
}
