/** The titles of the tests that only `npm run soak` has time for. */
export const LONG = [
  // Large files, other converters, and many kills.
  /a file too large for memory is pushed/,
  /^H14 a file that hosts refuse/,
  /^U6 --every runs without overlap/,
  /^a rebuild that is killed at any step/,
  /^an empty layout gets each commit once/,
  /^a dump packed with (bzip2|zstd)/,
  /^(a mirror carries objects both ways|a connection that Apache closed during long work|POSTs do not cut the back-off)/,
  /^GitClone: a (mirror of an adopted clone|remote that another tool filled)/,

  // Those whose twin over another transport is in `npm test`.
  /^Git, HTTP: (?!P\d)/,
  /^svn: U3 26 cuts/,
  /^http: (clone, pull and push keep ids|U3 a stall|verify names a commit)/,
  /^digest: (logins come from|a stale login|U1 no password)/,
  /^basic: (H20|logins come from)/,
  /^Git, HTTP( v1)?: P[35] /,
  /^hg clones over HTTP/,
  /^(old: a write-through proxy|kerberos-kept: a long history)/,
  /^Git, HTTP v1: (?!P[1-4] )/,
  /^(file|ssh|digest|no-bulk|basic|kerberos-kept|.*ntlm-logon|bare-ntlm|sasl-(login|digest|gssapi)): the same ids, whole/,
  /^an upload that is slow but steady/,

  // Those whose twin for Git is, and that test what both targets share.
  /^hg: a team that edits/,
  /^HgClone: (after random reorganisations|each commit is what svn export gave|the files of externals are never sent)/,
  /^HgClone: (dates follow a zone|a mirror of an adopted clone|H15 a full merge|lfs-pointer|resolve settles one conflict)/,
  /^HgClone: (after a kill, a full disk|both sides are mirrored|another repository counts|svn:ignore joins|no program is taken)/,
  /^HgClone: (a remote that another tool filled|a worker that takes over a mirror with another zone|mid-operation)/,
  /^Mercurial: (a pick goes as|picks count from)/,
  /^Mercurial, svn:\/\/: (a commit that a colleague|resolve (--merge|names)|two clones pull|commits that conflict|P10 )/,
  /^HgClone: (two workers on one mirror|a branch that the host refuses|POSTs during a run|every commit of a random history)/,
  /^HgClone: (H1 a project that was moved twice|a project that has moved|a mirror that (filled|starts))/,
  /^HgClone: (a commit that was stored in another form|a worker that lacks)/,
  /^HgClone(, mirror)?: (behind|conflict|deleted-in-svn|hook-refused|external-files|resolve-refused|sent-elsewhere)$/,
  /^Mercurial, svn:\/\/: (P[1-7] |P14|after random edits|a merge (brings|carries)|a tag on a commit|edits that merge|the settings choose)/,
];
