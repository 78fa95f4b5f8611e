PHP_ARG_ENABLE([keeper], [whether to enable keeper], [AS_HELP_STRING([--enable-keeper], [Enable keeper])], [yes])

if test "$PHP_KEEPER" != "no"; then
  PHP_ADD_INCLUDE([$abs_srcdir/../../include])
  PHP_NEW_EXTENSION(keeper, keeper.c, $ext_shared)
fi
