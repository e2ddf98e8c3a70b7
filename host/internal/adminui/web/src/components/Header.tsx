import type { ComponentChildren } from 'preact';

/** The title bar of a screen; its children are the screen's actions. */
export function Header({
  title,
  detail,
  children,
}: {
  title: string;
  detail?: ComponentChildren;
  children?: ComponentChildren;
}) {
  return (
    <header class="header">
      <div class="header-title">
        <h1>{title}</h1>
        {detail && <span class="muted">{detail}</span>}
      </div>
      <div class="row">{children}</div>
    </header>
  );
}
