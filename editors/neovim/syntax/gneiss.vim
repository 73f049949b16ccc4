if exists("b:current_syntax")
  finish
endif
let b:current_syntax = "gneiss"

syntax iskeyword @,48-57,_,39,192-255
syntax sync fromstart

syntax keyword gneissKeyword let rec and in fun type trait impl for where val deriving dyn extern not
syntax keyword gneissConditional if then else match with select end
syntax keyword gneissInclude import export as
syntax keyword gneissBoolean true false
syntax keyword gneissKeyword effect
syntax keyword gneissControl handle perform return while do break continue
syntax match gneissKeyword "\<var\ze\s\+\k\+\s*[:=]"
syntax match gneissKeyword "^\s*infix[lr]\=\ze\s\+\d"
syntax match gneissType "\<\u\k*"
syntax match gneissNumber "\<\%(0x[0-9a-fA-F_]\+\|0b[01_]\+\|\d[0-9_]*\%(\.\d[0-9_]*\)\=\%([eE][+-]\=\d\+\)\=\)\>"
syntax match gneissOperator "\%(\%(--\)\@![-!$%&*+./:<=>?@^|~]\)\+"
syntax match gneissCharacter "\k\@1<!'\%([^'\\]\|\\u{\x\+}\|\\.\)'"

syntax region gneissString start=+"+ end=+"+ contains=gneissEscape,gneissInterpolation
syntax region gneissString start=+`+ end=+`+
syntax match gneissEscape +\\\%([ntr0\\"']\|u{\x\{1,6}}\)+ contained
syntax region gneissInterpolation matchgroup=Special start="\\{" end="}" contained contains=TOP
syntax match gneissFormat ":\%([^}\"]\=[<^>]\)\=+\=#\=\d*\%(\.\d\+\)\=[xXb?]\=\ze}" contained containedin=gneissInterpolation
syntax region gneissBraces start="{" end="}" contains=TOP

syntax match gneissComment "--.*$\|\%^#!.*$" contains=@Spell
syntax match gneissDoc "---\%(-\)\@!.*$" contains=@Spell
syntax region gneissBlockComment start="{-" end="-}" contains=gneissBlockComment,@Spell

highlight default link gneissKeyword Keyword
highlight default link gneissConditional Conditional
highlight default link gneissInclude Include
highlight default link gneissBoolean Boolean
highlight default link gneissControl Statement
highlight default link gneissType Type
highlight default link gneissNumber Number
highlight default link gneissOperator Operator
highlight default link gneissCharacter Character
highlight default link gneissString String
highlight default link gneissEscape SpecialChar
highlight default link gneissFormat SpecialChar
highlight default link gneissComment Comment
highlight default link gneissDoc SpecialComment
highlight default link gneissBlockComment Comment
