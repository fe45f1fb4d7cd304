import type { ComponentType, FunctionComponent } from "preact";
import { ErrorNotice } from "./controls/notice.tsx";
import { useQuery } from "./hooks.ts";

/** A component whose code loads when it is first shown. */
export function lazy<Props extends object>(
  load: () => Promise<ComponentType<Props>>,
): FunctionComponent<Props> {
  return (props) => {
    const { value: Loaded, error } = useQuery(load);
    return Loaded ? <Loaded {...props} /> : <ErrorNotice error={error} />;
  };
}
