--!nonstrict
local a, b = ...
print(type(a) == "strnig") --> UnknownType: did you mean 'string'?
print(typeof(a) == "Brick", type(a) == "Brick") --> UnknownType
print({ x = 1, x = 2 }) --> TableLiteral
print(a and b and a) --> DuplicateCondition
print(a and false or b) --> MisleadingAndOr
print(9007199254740993) --> IntegerParsing
print(not a == b) --> ComparisonPrecedence
print(string.match(a, "[a-z")) --> FormatString: lacks its ']'
print(string.gsub(a, "(a)", "%2")) --> FormatString
print(string.match(a, "^[%w_%-]+%s*=%s*(%b())%f[%W]%1$"), string.pack("<i4s2", 1, ""), os.date("%Y-%m"))
print(os.date("%Q")) --> FormatString
table.insert(a, #a + 1, b) --> TableOperations
table.insert(a, string.gsub("a", "a", "b")) --> TableOperations
print(table.create(3, {})) --> TableOperations
world:remove() --> DeprecatedApi: use 'Destroy'
print(table.getn(a)) --> DeprecatedApi
newPoint() --> DeprecatedGlobal
