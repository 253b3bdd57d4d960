<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<!-- SPDX-License-Identifier: LGPL-2.1-or-later -->
<!--
  The D-Bus API of hitagd, under the name io.hitagd1.

    /io/hitagd1                   org.freedesktop.DBus.ObjectManager, Events, Keys
    /io/hitagd1/readerN           Reader, Record, Read, Write, Irreversible
    /io/hitagd1/readerN/tag_ID    Tag, Read, Write, Irreversible

  Read, Write and Irreversible work on a tag object, and on a reader, where they first find the
  tag. Later releases may add members, options, dictionary keys, errors and values of enumerations:
  ignore what you do not know. An option that a method does not take is refused. Where an option
  is an integer, any integer type will do.

  Options
    timeout-ms      u   Time for waiting and work, 1 to 600000; 20000 unless given. A change that
                        has begun is finished all the same.
    progress        b   Send Reader.Progress signals to the caller.
    mode            s   The fastest answer mode to try: "standard", "advanced" or "fast-advanced".
    families        as  On a reader: probe only for these of "hitag1", "hitag2", "hitag-s",
                        "hitag-mu", "t5577", "em4x05", "fdx-b" and "em4100". With only the last
                        two the reader just listens, so a HITAG that talks first shows as what
                        it emits.
    id              s   On a reader: the tag's own ID or the one it emits, in any notation that
                        hitagctl takes. Without it, there must be exactly one tag in the field.
    key             t   48 bits: HITAG S, and HITAG 2 in crypto mode.
    password        u   HITAG µ, HITAG 2 in password mode, T5577, EM4x05 and the HITAG clones.
    tag-password    u   24 bits that a HITAG S or 2 must answer a login with.
                        Each of these three goes before the one that the daemon holds.
    require-login   b   Fail with NeedsKey or WrongKey unless the tag takes a login with the call's
                        or the daemon's secret, even if it would serve without one. A T5577 with a
                        password gives NeedsConsent, except on Irreversible.
    dry-run         b   Changes: plan, and write nothing. A hazard is named and is no error.
    bit-length      u   SetEm4100Id: 64, 40, 32 or 16 carrier periods to a bit.
    extra           t   SetEm4100Id: an Electra's 64 bits behind the frame.
    skip-read-only  b   Changes: pass over pages and bits that cannot change, as in a restore.

  A result
    tag     a{sv}      The properties of io.hitagd1.Tag. After an ID was set, with that ID.
    logged-in  b       The tag checked a secret and took it. Without require-login, the factory's
                       counts.
    pages   a{ua{sv}}  By page number, ascending:
      state   s  Reading: "known", "no-answer", "needs-key", "needs-cipher", "protected",
                 "needs-consent" or "withheld". Changing: "written" (and read back), "unchanged",
                 "not-written", "unknown" (sent, but not read back), "read-only", "planned" or
                 "locked".
      value   u  What was read, or what the change aimed at. Absent if there is none.
      former  u  The value before the change. Absent if it could not be read.
      secret  b  The page holds all or part of a key or password.
    config  u          The configuration page with any password bits cleared, even where that
                       page is withheld. Absent if it is not known.
    hazard  s          Why the change cannot be undone or would lock its maker out. Absent if safe.
    advice  s          What opens the tag, in words: after a change that bears on that, or if a
                       page needed a key. Otherwise absent.
  and of a change also
    former-config, new-config  u  As "config": before the change, and what it aims at.
    secrets a{sas}     For each "key" or "password" that the change bears on, any of "asked" (the
                       tag asks for it), "new", "factory" and "proved" (by a fresh login).
    proof   s          Of a new ID: "listening" or, beside other tags, "read-back".

  Errors, after "io.hitagd1.Error."; each message is one line for a person
    NoTag         No such tag, or it left.       SeveralTags   Several tags, and no "id".
    PoorSignal    The answers were garbled.      Late          The driver could not send in time.
    NeedsKey      A key or cipher is needed.     WrongKey      The tag refused the key or password.
    Locked        The page cannot be written.    NeedsConsent  Only Irreversible may do this.
    NoSuchPage    The tag has no such page.      NotSupported  This type of tag cannot do that.
    NotVerified   A write did not read back.     Antenna       The antenna has failed.
    NoReader      The device is out of order.    Busy          The queue or the recorder is taken.
    Timeout       "timeout-ms" has passed.       ShuttingDown  The daemon is stopping.
    Limit         Past a stated limit.           Failed        Any other cause.
  Also org.freedesktop.DBus.Error.InvalidArgs and AccessDenied, and UnknownObject for a tag or a
  reader that has gone.
-->
<node>
  <!-- A reader. For the groups hitag and hitag-write. -->
  <interface name="io.hitagd1.Reader">
    <!--
      Every tag in the field, sorted by ID, each as the properties of io.hitagd1.Tag. An empty
      field is no error. In the details, "complete" (b) is false if there may be more tags, and
      "doubts" (as) then says why. More reasons may be added.
        unreadable        something was heard that could not be read
        no-anticollision  several HITAG 2 answer at once
        talker            an FDX-B or EM4100 tag cannot be silenced, and may hide others
      Options: timeout-ms, progress, mode, families.
    -->
    <method name="Inventory">
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="tags" type="aa{sv}" direction="out"/>
      <arg name="details" type="a{sv}" direction="out"/>
    </method>

    <!--
      One tag; the result has "tag" only. Unlike Inventory, it asks which chip the tag is.
      Options: those of Inventory, id, and the three secrets. A password wakes a silent T5577
      whose family is named, and tells an 8211 from an 8268.
    -->
    <method name="Find">
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>

    <!--
      Listens for a moment to renew the carrier and noise gauges, and gives all gauges. A dead
      antenna is the error Antenna. Options: timeout-ms.
    -->
    <method name="Measure">
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="gauges" type="a{st}" direction="out"/>
    </method>

    <!--
      Asks for tags, and tells what the receiver hears whether or not it can be read. The result has
      "heard" (s) and its "figure" (t). Options: timeout-ms.
        "nothing", "stuck-high"  The receiver's output stays low, or high.
        "noise"                  Edges that follow no tag's clock: so many a second.
        "other-carrier"          A tag's clock, far from what was expected: the carrier in Hz.
        "lost-edges"             A tag's signal with edges missing: their share in percent.
        "late-answer"            An answer that begins too late: by so many µs.
        "answer", "talker"       An answer on time, or a tag that talks unasked: the carrier in Hz.
    -->
    <method name="Survey">
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>

    <!--
      Tries gaps and waits against one tag. It writes nothing and changes no setting. Polls wait
      meanwhile. Options: those of Inventory, and id. The result has "tag" and these two, which are empty for a
      tag that takes no commands:
        timings  a{su}   The values chosen, named as in the property Timings.
        trials   aa{sv}  For each value tried: "timing" (s), "value", "tries", "good" and "margin"
                         (u; of an answer's weakest bit, 0 to 100), "works" and "chosen" (b).
    -->
    <method name="Tune">
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>

    <!--
      Has the reader poll until StopPolling, or until the caller leaves the bus. It polls for
      every family that any client or the configuration asks for, so filter what you are told. What
      others ask for does not change what you see of your families: if you ask for "em4100" or
      "fdx-b" and not for a HITAG's family, it has an object for you as the ID that it emits. A
      second call replaces the first. Options: families (the configured ones unless given).
    -->
    <method name="StartPolling">
      <arg name="options" type="a{sv}" direction="in"/>
    </method>

    <!-- Withdraws the caller's StartPolling, if any. -->
    <method name="StopPolling"/>

    <!--
      Shows "accept" (one long beep and flash) or "refuse" (three short ones) on the LED and the
      beeper, as far as there are any. It replies at once.
    -->
    <method name="Indicate">
      <arg name="verdict" type="s" direction="in"/>
    </method>

    <!--
      Sent only to a caller who set "progress"; serial is that of its call. A total of 0 is not
      known yet.
    -->
    <signal name="Progress">
      <arg name="serial" type="u"/>
      <arg name="done" type="u"/>
      <arg name="total" type="u"/>
    </signal>

    <!--
      Sent only to the caller, just before the error reply to a change that failed after it was
      planned: the result, with what became of each page. Without this signal nothing was written,
      unless the error is Timeout and says otherwise.
    -->
    <signal name="Outcome">
      <arg name="serial" type="u"/>
      <arg name="result" type="a{sv}"/>
    </signal>

    <!-- "/dev/lfafeN" or "sim:FIELD.json". -->
    <property name="Device" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>

    <!-- "em4095-gpio", "em4095-spi", "htrc110" or "simulator"; empty until the device opens. -->
    <property name="Frontend" type="s" access="read"/>

    <!--
      The front-end cannot send. It finds FDX-B and EM4100 tags; a call that needs a command, or
      names only other families, fails with NotSupported.
    -->
    <property name="ListenOnly" type="b" access="read"/>

    <!--
      "ok", "antenna-fault", "mistimed" (transfers, or most frames late), "recovering" (from a driver
      error) or "stuck". A reader that does not poll notices a fault when it is next used.
    -->
    <property name="Health" type="s" access="read"/>

    <!-- The cause in words; empty while Health is "ok". -->
    <property name="HealthDetail" type="s" access="read"/>

    <!-- Whether tag objects are being kept up to date. -->
    <property name="Polling" type="b" access="read"/>

    <!-- The families that are being polled for. -->
    <property name="Families" type="as" access="read"/>

    <!-- From the start of one poll to the start of the next, at least. -->
    <property name="PollIntervalMs" type="u" access="read"/>

    <!-- A tag has left once polls have missed it for this long. -->
    <property name="HoldMs" type="u" access="read"/>

    <!-- "gap-t0", "reset-us", "settle-us" and "wait-t0", as hitagd.conf sets them. -->
    <property name="Timings" type="a{su}" access="read"/>

    <!-- The same, or more patient ones with which the reader has found a tag that it had missed. -->
    <property name="TimingsInUse" type="a{su}" access="read"/>

    <!--
      "exchanges", "late-frames", "lost-edges", "worst-lateness-ns" and the rest of
      hitag_gauge_name(), and the daemon's own counts: "polls", "arrivals", "recoveries".
    -->
    <property name="Gauges" type="a{st}" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
  </interface>

  <!-- A tag that is in the field now. For the groups hitag and hitag-write. -->
  <interface name="io.hitagd1.Tag">
    <!-- "hitag-s2048", "fdx-b" and so on. -->
    <property name="Type" type="s" access="read"/>

    <!-- Of fixed width: upper-case hex, or an animal ID's decimal digits. -->
    <property name="Id" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>

    <!-- One of the names of the option "families". -->
    <property name="Family" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>

    <!-- The reader that sees it. -->
    <property name="Reader" type="o" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>

    <!-- Pages of 32 bits, from 0. A HITAG µ also has 254 and 255. -->
    <property name="PageCount" type="u" access="read"/>

    <!-- From 0 (barely decoded) to 100. Signalled only when it moves markedly. -->
    <property name="Quality" type="u" access="read"/>

    <!-- The animal ID that it emits, or empty. -->
    <property name="AnimalId" type="s" access="read"/>

    <!--
      The fields behind AnimalId, or empty: code (t, all 64 bits), number (t), country,
      reserved, user-info, retag-count and trailer (u), data-block, rudi and is-animal (b).
    -->
    <property name="Animal" type="a{sv}" access="read"/>

    <!-- The EM4100 ID that it emits, or empty. -->
    <property name="Em4100Id" type="s" access="read"/>

    <!--
      In the result of a call that had to find the tag: the chip behind its stream. That is its
      Type, or "read-only", or a chip that is left alone, such as "t5555". Otherwise empty.
    -->
    <property name="Chip" type="s" access="read"/>

    <!--
      How it sends Em4100Id, as far as that is known: bit-length (u) in carrier periods, and extra
      (t), the 64 bits behind an Electra's frame, first bit highest.
    -->
    <property name="Em4100" type="a{sv}" access="read"/>
  </interface>

  <!-- Reading. For the groups hitag and hitag-write. -->
  <interface name="io.hitagd1.Read">
    <!--
      Reads a range of pages; a last page of 65535 stands for all that the tag has. A page that
      was not read has a state that says why, and no value. The pages of a key or a password are
      "withheld", also while the tag does not ask for it.
    -->
    <method name="Read">
      <arg name="first" type="u" direction="in"/>
      <arg name="last" type="u" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>
  </interface>

  <!--
    Changes that can be undone. For the group hitag-write. Each goes to one UID and is read back.
    One that cannot be undone, or would lock its maker out, fails with NeedsConsent before
    anything is written.
  -->
  <interface name="io.hitagd1.Write">
    <!-- As Read.Read, but withholds nothing that the tag gives. -->
    <method name="ReadWithSecrets">
      <arg name="first" type="u" direction="in"/>
      <arg name="last" type="u" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>

    <!-- Writes pages, given as number and value: data first, the configuration last. -->
    <method name="Write">
      <arg name="pages" type="a{uu}" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>

    <!-- The same, for bindings that cannot send a dictionary with integer keys. -->
    <method name="WritePages">
      <arg name="pages" type="a(uu)" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>

    <!--
      Makes the tag emit an ID that is given as people write it, then listens to check it: an animal
      ID such as "999000000112233", an EM4100 ID such as "61008EB2F9", or either in a notation of
      docs/formats.md, such as "3E7.1CBE991A14" or "printed:0009351929".
    -->
    <method name="SetId">
      <arg name="id" type="s" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>

    <!--
      Writes all of the pages that it can. Fails with Locked if more than the UID and reserved
      bits still differ.
    -->
    <method name="Restore">
      <arg name="pages" type="a{uu}" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>

    <!--
      Restores the factory's data, secrets and settings, as Restore would.
    -->
    <method name="Reset">
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>

    <!--
      Stores a "key" or "password", and makes the tag ask for it before every write.
    -->
    <method name="Protect">
      <arg name="kind" type="s" direction="in"/>
      <arg name="value" type="t" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>

    <!--
      Changes settings of the configuration page, by the names that `hitagctl config` shows.
    -->
    <method name="Configure">
      <arg name="settings" type="a{ss}" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>

    <!-- Stores a "key" (48 bits), "password" (32) or "tag-password" (24) in the tag. -->
    <method name="SetSecret">
      <arg name="kind" type="s" direction="in"/>
      <arg name="value" type="t" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>

    <!--
      Makes the tag emit this ISO 11784 code and 24-bit trailer, then listens to check it. The code
      is not the decimal ID, for which there is SetId. Its bits are 0-37 number, 38-47 country,
      48 data block, 49 RUDI, 50-54 reserved, 55-59 user information, 60-62 retag count and
      63 animal. So 999000000112233 is 0x8000F9C00001B669.
    -->
    <method name="SetAnimalId">
      <arg name="code" type="t" direction="in"/>
      <arg name="trailer" type="u" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>

    <!--
      Makes the tag emit this 40-bit EM4100 ID, then listens to check it. It also takes the options
      bit-length (u: 64, 40, 32 or 16) and extra (t), as in the property Em4100.
    -->
    <method name="SetEm4100Id">
      <arg name="id" type="t" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>

    <!--
      Locks pages for good. The result has every page that this locks, which can be more than
      was asked. On this interface it serves for a "dry-run".
    -->
    <method name="Lock">
      <arg name="pages" type="au" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>
  </interface>

  <!-- The changes of io.hitagd1.Write, with consent to what cannot be undone. For root only. -->
  <interface name="io.hitagd1.Irreversible">
    <!--
      For a T5577 or EM4x05 whose configuration keeps it from being read: sends the factory's
      blindly, then does as Reader.Find. The option families must name one of the two.
    -->
    <method name="Revive">
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>
    <!--
      Also reads the pages that are "needs-consent" otherwise: those of a T5577 with a password.
      A T5577 that has none takes the same command for a write.
    -->
    <method name="ReadWithSecrets">
      <arg name="first" type="u" direction="in"/>
      <arg name="last" type="u" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>
    <method name="Write">
      <arg name="pages" type="a{uu}" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>
    <method name="WritePages">
      <arg name="pages" type="a(uu)" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>
    <method name="SetId">
      <arg name="id" type="s" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>
    <method name="Restore">
      <arg name="pages" type="a{uu}" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>
    <method name="Reset">
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>
    <method name="Protect">
      <arg name="kind" type="s" direction="in"/>
      <arg name="value" type="t" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>
    <method name="Configure">
      <arg name="settings" type="a{ss}" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>
    <method name="SetSecret">
      <arg name="kind" type="s" direction="in"/>
      <arg name="value" type="t" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>
    <method name="SetAnimalId">
      <arg name="code" type="t" direction="in"/>
      <arg name="trailer" type="u" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>
    <method name="SetEm4100Id">
      <arg name="id" type="t" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>
    <method name="Lock">
      <arg name="pages" type="au" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="result" type="a{sv}" direction="out"/>
    </method>
  </interface>

  <!-- Recordings of the air, which can hold keys. For the group hitag-write. -->
  <interface name="io.hitagd1.Record">
    <!--
      Writes all that the reader does from now on to a regular file, as VCD, until StopRecording
      or until the caller leaves the bus. One client records at a time. Meanwhile other clients'
      calls of SetSecret or Protect, or with a secret as an option, fail with Busy. Their other
      changes are left out, and so is any call that uses a secret of the daemon's.
      Options: timeout-ms.
    -->
    <method name="StartRecording">
      <arg name="file" type="h" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
    </method>

    <!-- Replies once the file is complete; fails if any of it could not be written. -->
    <method name="StopRecording"/>
  </interface>

  <!--
    Arrivals and departures at all readers, numbered. For the groups hitag and hitag-write. The
    daemon keeps the last 10,000 in memory. Subscribe to Event first, then call GetPresent or
    GetEvents. Drop a signal whose seq you have had; if one skips a number, call GetEvents.

    An event
      event            s  "arrived" or "left".
      seq              t  Counts from 1 in each run, without holes.
      run              s  32 hex digits, new at each start of the daemon.
      time             t  When it happened, in µs since 1970.
      monotonic        t  The same on CLOCK_MONOTONIC, which gives its age whatever the date does.
      already-present  b  An arrival of a tag that was there before anyone looked: it was found by
                          the first poll for its family after a start, a pause or a fault, or the
                          event comes from GetPresent. A door should not open for it.
      reader           s  "reader0".
      family, type, id, animal-id, em4100-id (s) and quality (u) are as in io.hitagd1.Tag. The two
      emitted IDs are absent if there is none, and em4100-id also where it is the id.
      animal-code (t) and animal-trailer (u) come with animal-id, and em4100-extra (t) with an Electra.

    A position
      run        s  Give these two to the next GetEvents.
      seq        t
      more       b  There are later events already.
      missed     t  A gap: so many events of this run, before those given, are no longer kept.
      restarted  b  A gap: the run or number that you gave is not of this run. Its later events are
                    lost, and those given begin with the oldest of this run.
  -->
  <interface name="io.hitagd1.Events">
    <!-- Up to 250 events that follow the number "since". An empty run stands for this one. -->
    <method name="GetEvents">
      <arg name="run" type="s" direction="in"/>
      <arg name="since" type="t" direction="in"/>
      <arg name="events" type="aa{sv}" direction="out"/>
      <arg name="position" type="a{sv}" direction="out"/>
    </method>

    <!-- The arrival of each tag that is there now, however old, and the newest position. -->
    <method name="GetPresent">
      <arg name="events" type="aa{sv}" direction="out"/>
      <arg name="position" type="a{sv}" direction="out"/>
    </method>

    <!-- Sent for each event, after the tag's object has been added or removed. -->
    <signal name="Event">
      <arg name="event" type="a{sv}"/>
    </signal>
  </interface>

  <!-- Keys that the daemon uses for all its clients. For the group hitag-write. -->
  <interface name="io.hitagd1.Keys">
    <!--
      Holds the options key, password and tag-password for a family or a UID until the daemon
      stops. They go before the key file's for that scope. An empty dictionary forgets them.
    -->
    <method name="SetKeys">
      <arg name="scope" type="s" direction="in"/>
      <arg name="keys" type="a{sv}" direction="in"/>
    </method>
  </interface>
</node>
