"""A file or an object -> cells. A reader knows bytes and no layout. `formats` chooses one."""
