import type { AuthService } from "../../auth/index.ts";
import { challengesOf, locationOf, originOfUrl } from "../headers.ts";
import type { Answerer } from "./answer.ts";
import type { BrowserAuth } from "./browser-auth.ts";
import type { ElementWatch } from "./element-watch.ts";
import type { HiddenTries } from "./hidden-tries.ts";
import type { Origins } from "./origins.ts";
import type { PageStatus } from "./page-status.ts";
import { isOwn } from "./requests/draft.ts";
import type { RequestTable, TableNews } from "./requests/table.ts";
import { tabShowing } from "./resend/reload.ts";
import type { Watchdog } from "./resend/watchdog.ts";
import { meetTab } from "./tabs.ts";

export interface NewsParts {
  auth: AuthService;
  table: RequestTable;
  answerer: Answerer;
  browserAuth: BrowserAuth;
  hiddenTries: HiddenTries;
  pageStatus: PageStatus;
  origins: Origins;
  watchdog: Watchdog;
  elementWatch: ElementWatch;
}

/** Passes what the table has found to whoever it concerns. */
export function passOn(parts: NewsParts, news: TableNews): unknown {
  const { auth, table, answerer, browserAuth, hiddenTries, pageStatus, origins, watchdog, elementWatch } =
    parts;
  switch (news.type) {
    case "answer":
      return answerer.answer(news);
    case "browser-done":
      return browserAuth.done(news.login, news.response);
    case "responded":
      return isOwn(table.state, news.record.details) || responded(parts, news);
    case "circled":
      return hiddenTries.circled(news.record);
    case "unanswered":
      return pageStatus.unanswered(news.record, news.response);
    case "script-late":
      return pageStatus.scriptIsLate(news.record, news.response);
    case "false-challenge":
      return origins.learn(originOfUrl(news.url), { challengesAlways: true });
    case "find-frame":
      return tabShowing(news.details.url).then((tabId) => {
        if (tabId === undefined) return;
        table.dispatch({
          ...news,
          type: "challenged",
          via: "reload",
          details: { ...news.details, tabId, frameId: 0 },
        });
      });
    case "navigated": {
      const { tabId, url, requestId } = news.details;
      meetTab(tabId);
      elementWatch.setOut(tabId, url);
      if (news.isNew) auth.navigated(tabId, url, requestId);
      return watchdog.released(tabId);
    }
    case "page-held":
      return watchdog.held(news.details);
    case "page-released":
      return watchdog.released(news.tabId);
  }
}

function responded(
  { auth, hiddenTries, pageStatus }: NewsParts,
  news: TableNews & { type: "responded" },
): void {
  const { record, response } = news;
  const { url, type } = record.details;
  const { status = 0, headers } = response ?? {};
  const isChallenge = status === 401 && challengesOf(headers).challenges.length > 0;
  if (!isChallenge) auth.responded(url, status, locationOf(url, status, headers));
  if (!response) return;
  if (!record.delegated?.site) void hiddenTries.responded(record, response);
  if (type === "main_frame" && status < 300) void pageStatus.loaded(record, response);
}
