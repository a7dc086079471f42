#include "gateway/remote/xdi_unit.h"

#include <string.h>

#include "gateway/base/text.h"

const char *const xdi_size_names[] = {"xdi96", "xdi144", "xdi192", NULL};
const char *const xdi_class_names[] = {"single", "dual", "multi", NULL};

const char *xdi_text_flaw(const char *text, unsigned max_characters)
{
    const size_t length = strlen(text);
    unsigned characters = 0;
    for (size_t at = 0; at < length; characters++) {
        const size_t size = text_character_length(text + at, length - at);
        if (size == 0) {
            return "it is not UTF-8";
        }
        if ((unsigned char)text[at] < ' ') {
            return "it holds a control character";
        }
        at += size;
    }
    if (characters > max_characters) {
        return "it has too many characters";
    }
    return length >= XDI_TEXT_SIZE ? "it takes more than 43 bytes as UTF-8" : NULL;
}
