const RING = "M12 3a9 9 0 1 0 0 18a9 9 0 0 0 0-18z";
const EYE = "M2.5 12c2.5-4.5 5.5-6.5 9.5-6.5s7 2 9.5 6.5c-2.5 4.5-5.5 6.5-9.5 6.5s-7-2-9.5-6.5z";

const PATHS = {
  activity: "M3 12h4l3-7l4 14l3-7h4",
  back: "M19 12H5m6-6l-6 6l6 6",
  check: "M5 12.5l4.5 4.5L19 7.5",
  close: "M6 6l12 12M18 6L6 18",
  copy: "M9 9h11v11H9zM5 15H4V4h11v1",
  door: "M6 20V10a6 6 0 0 1 12 0v10M3 20h18M14.5 13v1",
  edit: "M4 20l1-4.5L16.5 4L20 7.5L8.5 19zM14 6.5l3.5 3.5",
  error: `${RING}M12 7.5v5.5m0 3.5v.01`,
  hide: `${EYE}M4 4l16 16`,
  import: "M12 4v11m-4.5-4.5L12 15l4.5-4.5M4 16v4h16v-4",
  info: `${RING}M12 11v5.5m0-9v.01`,
  key: "M8 11a4.5 4.5 0 1 0 0 9a4.5 4.5 0 0 0 0-9zM11.3 12.2L20 3.5m-3.5 3.5l3 3",
  lock: "M5 11h14v9H5zM8 11V8a4 4 0 0 1 8 0v3",
  pause: `${RING}M10 9v6m4-6v6`,
  play: "M7 5l12 7l-12 7z",
  plus: "M12 5v14M5 12h14",
  search: "M10.5 4a6.5 6.5 0 1 0 0 13a6.5 6.5 0 0 0 0-13zM15.5 15.5L20 20",
  settings: "M4 7h8m4 0h4M4 17h4m4 0h8M14 4.5v5M10 14.5v5",
  show: `${EYE}M12 9.5a2.5 2.5 0 1 0 0 5a2.5 2.5 0 0 0 0-5z`,
  success: `${RING}M8 12.5l2.8 2.8L16 9.5`,
  sync: "M4 11a8 8 0 0 1 14.5-3.5M19 3v5h-5M20 13a8 8 0 0 1-14.5 3.5M5 21v-5h5",
  trash: "M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13",
  warning: "M12 4l9.5 16h-19zM12 10v4m0 3v.01",
};

export type IconName = keyof typeof PATHS;

/** Decoration only: the text or label beside it carries the meaning. */
export function Icon({ name }: { name: IconName }) {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}

export function Logo({ size }: { size: number }) {
  return <img class="logo" src="/icon/postern.svg" alt="" width={size} height={size} />;
}
