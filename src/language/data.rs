//! Data that a program gives a model, in place of data statements.

use super::syntax::{Datum, Entity, Given, Kind, Literal, Literals, Script};
use crate::error::{Error, Result};
use crate::text::{counted, quoted, suggest};

/// The value of a set or a parameter, for [`Formulation::with_data`](crate::Formulation::with_data).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Data {
    /// A parameter's value, a member of a set, or a subscript.
    Number(f64),
    /// The same, by name.
    Text(String),
    /// The members of a set; the parts of one member or subscript; or a parameter's values in the
    /// order of its subscripts, with a level of lists for each or with one for all.
    List(Vec<Data>),
    /// Values by subscript. A key holds all the subscripts, or the first few of a further `Keyed`.
    Keyed(Vec<(Data, Data)>),
    /// A parameter's `List` whose positions are labels too, on an axis whose subscripts count from 0.
    #[doc(hidden)]
    Numbered(Vec<Data>),
}

impl From<f64> for Data {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<&str> for Data {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl<T: Into<Data>> From<Vec<T>> for Data {
    fn from(items: Vec<T>) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}

/// Data that fit the kind of their declaration.
#[derive(Debug)]
pub struct Supplied {
    pub entity: usize,
    pub entries: Entries,
}

#[derive(Debug)]
pub enum Entries {
    Listed(Vec<Datum>),
    /// The last axis varies fastest.
    Array {
        shape: Vec<usize>,
        values: Vec<Literal>,
        is_numbered: bool,
    },
}

impl Literal {
    /// A name from outside. `1` is a number, so that a model can write `v[1]`.
    pub(super) fn supplied(name: &str) -> Self {
        let number = name.parse::<u32>().ok().filter(|number| number.to_string() == name);
        number.map_or_else(|| Self::Text(name.into()), |number| Self::Number(number.into()))
    }
}

impl Data {
    /// The name and the subscripts of an entry that is written as `cost[2, 'a']`.
    pub(crate) fn entry(text: &str) -> (&str, Vec<Self>) {
        let Some((name, index)) = text.strip_suffix(']').and_then(|text| text.split_once('['))
        else {
            return (text, Vec::new());
        };
        let part = |part: &str| match part.trim().parse::<f64>() {
            Ok(number) if number.is_finite() => Self::Number(number),
            _ => Self::label(part.trim().trim_matches(['\'', '"'])),
        };
        (name.trim(), index.split(',').map(part).collect())
    }

    /// A name from outside, as a subscript.
    pub(crate) fn label(name: &str) -> Self {
        match Literal::supplied(name) {
            Literal::Number(number) => Self::Number(number),
            Literal::Text(_) => name.into(),
        }
    }

    fn literal(&self) -> Result<Literal> {
        match self {
            Self::Number(number) if number.is_nan() => {
                Err(Error::new("a value is not a number", "replace or leave out each NaN"))
            }
            Self::Number(number) => Ok(Literal::Number(*number)),
            Self::Text(text) => Ok(Literal::supplied(text)),
            _ => Err(Error::new(
                "there are several values where one is expected",
                "give as many levels as the declaration has subscripts",
            )),
        }
    }

    /// The parts of a member or a subscript.
    fn literals(&self) -> Result<Literals> {
        let parts = if let Self::List(parts) = self { parts } else { std::slice::from_ref(self) };
        parts.iter().map(Self::literal).collect()
    }

    fn members(&self, width: usize) -> Result<Vec<Literals>> {
        let Self::List(members) = self else {
            return Err(Error::new("a set needs its members", "give them as a list"));
        };
        let member = |member: &Self| match member.literals()? {
            parts if parts.len() == width => Ok(parts),
            parts => Err(Error::new(
                format!("a member has {}, not {width}", counted(parts.len(), "part")),
                "match the declaration; a set of pairs needs `dimen 2`",
            )),
        };
        members.iter().map(member).collect()
    }

    /// Adds the entries whose subscripts start with `index`.
    fn list(&self, declared: &Entity, index: Literals, entries: &mut Vec<Datum>) -> Result<()> {
        let misfit = || {
            let cause = format!("it is declared with {}", counted(declared.arity, "subscript"));
            Error::new(
                cause,
                "give each value under that many keys, or all of a parameter's as one array",
            )
        };
        match (self, &declared.kind) {
            (Self::Keyed(keyed), _) => keyed.iter().try_for_each(|(key, value)| {
                let longer: Literals = index.iter().cloned().chain(key.literals()?).collect();
                if longer.len() == index.len() || longer.len() > declared.arity {
                    return Err(misfit());
                }
                value.list(declared, longer, entries)
            }),
            _ if index.len() < declared.arity => Err(misfit()),
            (_, kind) => {
                let value = match *kind {
                    Kind::Set { width, .. } => Given::Members(self.members(width)?),
                    _ => Given::Scalar(self.literal()?),
                };
                entries.push(Datum { index, value, span: declared.span });
                Ok(())
            }
        }
    }

    fn array(&self, arity: usize) -> Result<Entries> {
        let (mut shape, mut level) = (Vec::new(), vec![self]);
        while shape.len() < arity
            && let Some(Self::List(first) | Self::Numbered(first)) = level.first()
        {
            shape.push(first.len());
            let mut below = Vec::with_capacity(level.len() * first.len());
            for row in level {
                match row {
                    Self::List(row) | Self::Numbered(row) if row.len() == first.len() => {
                        below.extend(row)
                    }
                    _ => return Err(Error::new("its rows differ in length", "give a full array")),
                }
            }
            level = below;
        }
        if shape.len() != 1 && shape.len() != arity {
            let cause = format!("an array of {} axes does not fit {arity} subscripts", shape.len());
            return Err(Error::new(cause, "give an axis for each subscript, or one for all"));
        }
        let values = level.into_iter().map(Self::literal).collect::<Result<_>>()?;
        Ok(Entries::Array { shape, values, is_numbered: matches!(self, Self::Numbered(_)) })
    }
}

impl Supplied {
    pub fn new(script: &Script, name: &str, data: &Data) -> Result<Self> {
        let takes_data = |entity: &Entity| matches!(entity.kind, Kind::Set { .. } | Kind::Param(_));
        let entity = script.data_entity(name).ok_or_else(|| {
            let known = script.entities.iter().filter(|entity| takes_data(entity));
            let remedy = suggest(
                name,
                known.map(|entity| entity.name.as_str()),
                "name a `set` or a `param` of the model",
            );
            Error::new(
                format!("there is no set or parameter {} to take data", quoted(name)),
                remedy,
            )
        })?;
        let declared = &script.entities[entity];
        let is_param = matches!(declared.kind, Kind::Param(_));
        let entries = match data {
            _ if !declared.takes_data() => Err(Error::new(
                "it is defined in the model, so it cannot be given another value",
                "declare it with `default` in place of `:=` or `=`",
            )),
            Data::List(_) | Data::Numbered(_) if is_param && declared.arity > 0 => {
                data.array(declared.arity)
            }
            _ => {
                let mut entries = Vec::new();
                data.list(declared, Literals::new(), &mut entries)
                    .map(|()| Entries::Listed(entries))
            }
        };
        let located = |error: Error| error.at(format!("the data for {}", quoted(name)));
        Ok(Self { entity, entries: entries.map_err(located)? })
    }
}
