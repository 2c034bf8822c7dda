// SPDX-License-Identifier: GPL-2.0-only
/* as-user USER PROGRAM...: unlike most kinds of su, it keeps the pid and the environment. */
#include <err.h>
#include <grp.h>
#include <pwd.h>
#include <unistd.h>

int main(int argc, char **argv)
{
	const struct passwd *user;

	if (argc < 3)
		errx(2, "usage: as-user USER PROGRAM...");
	user = getpwnam(argv[1]);
	if (!user)
		errx(125, "there is no user %s", argv[1]);
	if (initgroups(argv[1], user->pw_gid) || setgid(user->pw_gid) || setuid(user->pw_uid))
		err(125, "cannot become %s", argv[1]);
	execvp(argv[2], argv + 2);
	err(127, "%s", argv[2]);
}
