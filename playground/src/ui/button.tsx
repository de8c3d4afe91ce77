const ICONS = {
  play: 'M5 3.2v9.6L12.6 8z',
  pause: 'M5.5 3.5v9m5-9v9',
  cancel: 'm4 4 8 8m0-8-8 8',
  download: 'M8 2.5v7.5M4.8 7 8 10.2 11.2 7M3.5 13.5h9',
  check: 'm3 8.5 3.3 3.3L13 4.7',
  code: 'M5.5 4.5 2 8l3.5 3.5m5-7L14 8l-3.5 3.5',
};

interface ButtonProps {
  label: string;
  icon: keyof typeof ICONS;
  kind?: 'primary' | 'plain' | 'quiet' | 'icon';
  type?: 'button' | 'submit';
  /** In place of `disabled`, which would drop the focus of a button that has just been pressed. */
  isOff?: boolean;
  onPress?: () => void;
}

export function Button({
  label,
  icon,
  kind = 'plain',
  type = 'button',
  isOff,
  onPress,
}: ButtonProps) {
  const isBare = kind === 'icon';
  return (
    <button
      type={type}
      className={kind}
      title={isBare ? label : undefined}
      aria-label={isBare ? label : undefined}
      aria-disabled={isOff}
      onClick={() => isOff || onPress?.()}
    >
      <svg viewBox="0 0 16 16" aria-hidden="true">
        <path d={ICONS[icon]} />
      </svg>
      {isBare || label}
    </button>
  );
}
