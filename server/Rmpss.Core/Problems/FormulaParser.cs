using System.Globalization;
using System.Text.RegularExpressions;
using Rmpss.Numerics;

namespace Rmpss;

/// <summary>Where something stands in a formula.</summary>
/// <param name="Formula">The formula's name.</param>
/// <param name="Index">Of a character, from 0; null for the whole formula.</param>
internal readonly record struct FormulaPlace(string Formula, int? Index = null)
{
    public InvalidProblemException Fault(string complaint, ProblemFault reason = ProblemFault.MalformedProblem) =>
        Require.Refusal(reason, $"{this}: {complaint}", new("formulas", Formula));

    public override string ToString() =>
        $"In the formula for {Text.Quote(Formula)}{(Index is null ? "" : $", at character {Index + 1}")}";
}

/// <summary>A step of one formula, whose operands are earlier terms. An input has only its name as yet.</summary>
internal sealed record FormulaTerm(Instruction Step, FormulaPlace Place, string? Name = null);

/// <summary>
/// Reads a formula by recursive descent.
/// <code>
/// sum     = product { ("+" | "-") product }
/// product = signed { ("*" | "/") signed }
/// signed  = ("+" | "-") signed | atom [ ("^" | "**") signed ]
/// atom    = number | name | name "(" sum { "," sum } ")" | "(" sum ")"
/// </code>
/// </summary>
internal sealed partial class FormulaParser
{
    private static readonly Dictionary<string, Operation> Functions = new()
    {
        ["abs"] = Operation.Abs,
        ["sqrt"] = Operation.Sqrt,
        ["exp"] = Operation.Exp,
        ["log"] = Operation.Log,
        ["log10"] = Operation.Log10,
        ["min"] = Operation.Min,
        ["max"] = Operation.Max,
    };

    private readonly string formula,
        text;
    private readonly List<FormulaTerm> terms = [];
    private Match token;
    private int depth;

    private FormulaParser(string formula, string text)
    {
        this.formula = formula;
        this.text = text;
        token = Tokens.Match(text);
    }

    [GeneratedRegex(
        @"(?<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?)|(?<name>[\p{L}_][\w.]*)|`(?<name>[^`]+)`|\*\*|\p{Cs}{2}|\S",
        RegexOptions.ExplicitCapture
    )]
    private static partial Regex Tokens { get; }

    private FormulaPlace Here => new(formula, token.Success ? token.Index : text.Length);

    /// <summary>The terms in the order of evaluation, so that the last is the whole.</summary>
    public static List<FormulaTerm> Parse(string formula, string text)
    {
        var parser = new FormulaParser(formula, text);
        parser.Sum();
        return parser.token.Success ? throw parser.Unexpected("an operator") : parser.terms;
    }

    private int Sum() => Chain(Product, ("+", Operation.Add), ("-", Operation.Subtract));

    private int Product() => Chain(Signed, ("*", Operation.Multiply), ("/", Operation.Divide));

    private int Chain(Func<int> operand, params (string Sign, Operation Operation)[] operators)
    {
        var left = operand();
        while (Array.Find(operators, own => own.Sign == token.Value) is (not null, var operation))
        {
            var place = Advance();
            left = Add(place, operation, left, operand());
        }

        return left;
    }

    /// <summary>Every way of nesting passes through here.</summary>
    private int Signed()
    {
        var place = Here;
        if (depth++ > Capacity.FormulaDepth)
        {
            throw place.Fault(
                $"it is nested too deeply. The limit on depth is {Capacity.FormulaDepth}.",
                ProblemFault.ProblemTooLarge
            );
        }

        var term =
            Accept("-") ? Add(place, Operation.Negate, Signed())
            : Accept("+") ? Signed()
            : Raised(Atom());
        depth--;
        return term;
    }

    private int Raised(int radix) =>
        token.Value is "^" or "**" ? Add(Advance(), Operation.Power, radix, Signed()) : radix;

    private int Atom()
    {
        var (place, number, name) = (Here, token.Groups["number"], token.Groups["name"]);
        if (Accept("("))
        {
            return Closed(Sum());
        }

        if (!number.Success && !name.Success)
        {
            throw Unexpected("a number, a name or '('");
        }

        Advance();
        return number.Success ? Add(new(new(Operation.Constant, Constant: Finite(number.Value, place)), place))
            : Accept("(") ? Closed(Call(name.Value, place))
            : Add(new(new(Operation.Input), place, name.Value));
    }

    private int Call(string name, FormulaPlace place)
    {
        if (!Functions.TryGetValue(name, out var operation))
        {
            throw place.Fault($"there is no function {Text.Quote(name)}. There are {Text.List(Functions.Keys)}.");
        }

        List<int> arguments = [Sum()];
        while (Accept(","))
        {
            arguments.Add(Sum());
        }

        var takesSeveral = operation is Operation.Min or Operation.Max;
        return takesSeveral != arguments.Count > 1
                ? throw place.Fault(
                    $"{name} takes {(takesSeveral ? "two arguments or more" : "one argument")}, not {arguments.Count}."
                )
            : takesSeveral ? arguments.Aggregate((left, right) => Add(place, operation, left, right))
            : Add(place, operation, arguments[0]);
    }

    private static double Finite(string numeral, FormulaPlace place) =>
        double.Parse(numeral, CultureInfo.InvariantCulture) is var number && double.IsFinite(number)
            ? number
            : throw place.Fault("the number is too large.");

    private int Closed(int term) => Accept(")") ? term : throw Unexpected("an operator or ')'");

    private bool Accept(string sign)
    {
        var isThere = token.Value == sign;
        token = isThere ? token.NextMatch() : token;
        return isThere;
    }

    /// <summary>Passes a token, and gives its place.</summary>
    private FormulaPlace Advance()
    {
        var place = Here;
        token = token.NextMatch();
        return place;
    }

    private int Add(FormulaPlace place, Operation operation, int left, int? right = null) =>
        Add(new(new(operation, left, right ?? left), place));

    private int Add(FormulaTerm term)
    {
        terms.Add(term);
        return terms.Count - 1;
    }

    private InvalidProblemException Unexpected(string wanted)
    {
        var advice =
            token.Groups["name"].Success || token.Value is "'" or "\"" or "`" or "%"
                ? " Write a product with *, and a name that has spaces or signs between backticks."
            : token.Value == "," ? " Write decimals with a point."
            : "";
        return Here.Fault(
            $"expected {wanted}, but found {(token.Success ? Text.Quote(token.Value) : "the end")}.{advice}"
        );
    }
}
