import { Icon, type IconName } from './Icon';

interface Props {
  label: string;
  icon?: IconName;
  /** Shows the icon alone; the label becomes the tooltip. */
  compact?: boolean;
  tone?: 'primary' | 'danger' | 'quiet';
  submit?: boolean;
  busy?: boolean;
  disabled?: boolean;
  /** A keyboard shortcut, named in the tooltip. */
  shortcut?: string;
  onClick?: () => void;
}

/** A button. While busy it keeps the focus but does nothing. */
export function Button({ label, icon, compact, tone, submit, busy, disabled, shortcut, onClick }: Props) {
  return (
    <button
      type={submit ? 'submit' : 'button'}
      class={`button ${tone ?? (compact ? 'quiet' : '')} ${compact ? 'compact' : ''}`}
      aria-label={compact ? label : undefined}
      title={compact ? label : shortcut}
      aria-busy={busy}
      disabled={disabled}
      onClick={(event) => {
        event.stopPropagation();
        if (!busy) onClick?.();
      }}
    >
      {icon && <Icon name={icon} />}
      {!compact && label}
    </button>
  );
}
