# Runs an extension's .phpt cases under Howdah. Copy it to .github/workflows/howdah.yml, and fill in `env`.
name: Howdah
on: [push, pull_request]
permissions:
  contents: read
# These are in this file because a pull request from a fork gets none of the repository's variables.
env:
  # The URL of Howdah's repository, and the commit of it to build.
  HOWDAH_GIT: ""
  HOWDAH_COMMIT: ""
  # The Debian packages that the extension needs to build and to run.
  PACKAGES: ""

jobs:
  # Every shard must have the same build, or the merge refuses them.
  build:
    runs-on: ubuntu-latest
    container: rust:1.95-bookworm
    steps:
      - run: ': "${HOWDAH_GIT:?set it under env in this workflow}" "${HOWDAH_COMMIT:?set it under env in this workflow}"'
      - uses: actions/checkout@v4
      - run: apt-get update && apt-get install -y php8.2-dev libpcre2-dev libsodium-dev libssl-dev ${{ env.PACKAGES }}
      - uses: actions/cache@v4
        id: cache
        with:
          path: howdah
          key: howdah-${{ env.HOWDAH_COMMIT }}
      - if: steps.cache.outputs.cache-hit != 'true'
        run: cargo install --locked --git "$HOWDAH_GIT" --rev "$HOWDAH_COMMIT" --root howdah
      # An artifact loses permissions unless it is an archive.
      - run: phpize && ./configure && make && tar -cf build.tar howdah/bin modules/*.so
      - uses: actions/upload-artifact@v4
        with:
          name: build
          path: build.tar

  test:
    needs: build
    runs-on: ubuntu-latest
    container: debian:12
    strategy:
      fail-fast: false
      matrix:
        gc: [rc, immix]
        shard: [1/2, 2/2]
    steps:
      - uses: actions/checkout@v4
      - run: apt-get update && apt-get install -y php8.2-common libsodium23 ${{ env.PACKAGES }}
      - uses: actions/download-artifact@v4
        with:
          name: build
      # A failed case is left for the report to judge.
      - run: |
          tar -xf build.tar
          howdah/bin/howdah test -n --ext modules/*.so --gc ${{ matrix.gc }} --poison --shard ${{ matrix.shard }} \
            --json shard-${{ strategy.job-index }}.json tests || [ $? = 1 ]
      - uses: actions/upload-artifact@v4
        with:
          name: shard-${{ strategy.job-index }}
          path: shard-${{ strategy.job-index }}.json

  report:
    needs: test
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    container: debian:12
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: tar -xf build.tar && howdah/bin/howdah report shard-*.json --html howdah.html --junit howdah.xml
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: report
          path: howdah.*
