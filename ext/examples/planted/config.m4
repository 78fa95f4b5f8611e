PHP_ARG_ENABLE([planted], [whether to enable planted], [AS_HELP_STRING([--enable-planted], [Enable planted])], [yes])

if test "$PHP_PLANTED" != "no"; then
  PHP_ADD_INCLUDE([$abs_srcdir/../../include])
  PHP_NEW_EXTENSION(planted, planted.c, $ext_shared)
fi
